#pragma once

#include <stdexcept>

namespace blocksdp {

/// Any failure that blocksdp reports. The message is one complete sentence for the user.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad usage or bad input: the caller can mend it.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A signal arrived before there was a result to return.
class Interrupted : public Error {
 public:
  using Error::Error;
};

}  // namespace blocksdp
