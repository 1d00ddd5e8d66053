#include "parallel/collective_error.hpp"

#include <new>
#include <string>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

enum class Failure { none, input, interrupted, other };

Failure attempt(const std::function<void()>& work, std::string& message) {
  try {
    work();
    return Failure::none;
  } catch (const InputError& error) {
    message = error.what();
    return Failure::input;
  } catch (const Interrupted& error) {
    message = error.what();
    return Failure::interrupted;
  } catch (const std::bad_alloc&) {
    message = "out of memory";
  } catch (const std::exception& error) {
    message = error.what();
  }
  return Failure::other;
}

}  // namespace

void collectively(const Communicator& comm, const std::function<void()>& work) {
  std::string message;
  Failure failure = attempt(work, message);
  const auto first =
      static_cast<int>(comm.min(Index{failure == Failure::none ? comm.size() : comm.rank()}));
  if (first == comm.size()) return;

  comm.broadcast(failure, first);
  comm.broadcast_sequence(message, first);
  if (failure == Failure::input) throw InputError(message);
  if (failure == Failure::interrupted) throw Interrupted(message);
  throw Error(message);
}

void on_root(const Communicator& comm, const std::function<void()>& work) {
  collectively(comm, [&] {
    if (comm.is_root()) work();
  });
}

}  // namespace blocksdp
