// bigmap-mpi: the command's run and resume, with the ranks of an MPI job as their workers.

#include "commands.hpp"
#include "handle.hpp"
#include "master/mpi/rank_zero.hpp"

namespace bigmap::cli {
namespace {

void adapt(Request& request) {
  if (request.command != "run" && request.command != "resume") {
    throw Failure(BIGMAP_BAD_INPUT, "bigmap-mpi has only run and resume; use plain bigmap");
  }
  request.options.insert_or_assign("workers",
                                   std::string("1"));  // All that the master sees is the lead.
}

int run_adapted(int count, char** arguments) { return run_command(count, arguments, adapt); }

}  // namespace
}  // namespace bigmap::cli

int main(int count, char** arguments) {
  return bigmap::run_on_ranks(count, arguments, bigmap::cli::run_adapted);
}
