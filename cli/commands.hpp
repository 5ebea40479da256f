// Carries out each of the command's verbs.
#pragma once

#include "arguments.hpp"

namespace bigmap::cli {

/// Does what the arguments ask, and returns the exit status. `adapt` may first change or refuse it.
int run_command(int argc, char** argv, void (*adapt)(Request&) = nullptr);

}  // namespace bigmap::cli
