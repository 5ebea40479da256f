#pragma once

namespace bigmap::cli {

/// Does what the arguments ask, and returns the exit status.
int run_command(int argc, char** argv);

}  // namespace bigmap::cli
