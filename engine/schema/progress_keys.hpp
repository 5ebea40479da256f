// The facts of how far a run has come; see docs/format.md.
#pragma once

#include <string>

#include "schema/key.hpp"

namespace bigmap::fact {

inline constexpr Fact<std::string> stages("stages");
inline constexpr Fact<std::string> finished("finished");
inline constexpr Fact<std::string> build("build");

/// The seconds that a stage took, once it is complete.
constexpr Fact<double> done(std::string_view stage) { return Fact<double>("done/", stage); }

}  // namespace bigmap::fact
