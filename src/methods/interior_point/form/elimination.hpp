#pragma once

#include <optional>

#include "methods/interior_point/form/conic_form.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp::interior {

/// Collective: the form without those free variables that one of their rows can express at little
/// fill, and without these rows. Nothing if there are none, or if the form is too large for the
/// root, which does the work.
std::optional<Reformulation> eliminate_free_variables(const Communicator& comm,
                                                      const ConicForm& form);

}  // namespace blocksdp::interior
