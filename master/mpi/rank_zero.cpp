#include "master/mpi/rank_zero.hpp"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <future>
#include <thread>

#include "master/pool.hpp"
#include "worker/mpi/rank.hpp"
#include "worker/process_setup.hpp"

namespace bigmap {
namespace {

std::promise<std::optional<Assignment>> assignment;
bool assigned = false;  // Only the command's thread uses this.

/// Says so, if this process is alone in its job though a launcher has started several. Such a
/// launcher speaks a protocol that our MPI does not. The innermost sets the first of these.
bool is_cut_off() {
  for (const char* name :
       {"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* const size = std::getenv(name);
    if (size == nullptr) continue;
    if (std::atoi(size) <= 1) return false;
    std::string library(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
    int length = 0;
    MPI_Get_library_version(library.data(), &length);
    fmt::print(stderr,
               "bigmap: the launcher started {} processes ({}), but each is a job of its own: it "
               "does not suit {}, which bigmap-mpi was built with; use that MPI's mpirun, or srun "
               "with an --mpi that it supports\n",
               size, name, library.substr(0, library.find_first_of(std::string(",\n\0", 3))));
    return true;
  }
  return false;
}

}  // namespace

int run_on_ranks(int count, char** arguments, int (*command)(int, char**)) {
  int threads = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_MULTIPLE, &threads);
  if (threads < MPI_THREAD_MULTIPLE) {
    std::fputs("bigmap: this MPI lacks MPI_THREAD_MULTIPLE; use a build that has it\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  const Hosts hosts;
  if (hosts.world.size() == 1 && is_cut_off()) {
    MPI_Finalize();
    return 2;
  }
  if (hosts.world.rank() == 0) {
    const std::jthread master([&] {
      // The other ranks may be anywhere in their work.
      if (const int status = command(count, arguments)) MPI_Abort(MPI_COMM_WORLD, status);
      if (!assigned) assignment.set_value({});
    });
    serve_as_rank(hosts, assignment.get_future().get());
  } else {
    leave_signals_to_master();
    serve_as_rank(hosts, {});
  }
  return MPI_Finalize();
}

std::string find_worker() { return {}; }

Process::Process(const std::string&, const std::vector<std::string>&,
                 std::span<const int> inherited, int)
    : id_(getpid()), parent_(getpid()) {
  const auto copy = [&](Inherited which, const std::string& name) {
    return File(dup(inherited[static_cast<std::size_t>(which)]), name);
  };
  File journal = copy(Inherited::journal, "the workers' journal");
  std::uint64_t start = 0;
  const Job job = Job::decode(next_record(journal, start).value().bytes);
  auto master = std::make_unique<LocalTeam>(0, copy(Inherited::area, "the working memory"), File(),
                                            std::move(journal), 0);
  assignment.set_value(Assignment{job, copy(Inherited::map, job.map_name), std::move(master)});
  assigned = true;
}

// Ranks end when the command does, and the launcher answers for one that is lost.
Process::~Process() = default;
void Process::kill() {}

// The master calls this many times a second, even while the lead waits for a rank that has failed.
std::optional<int> Process::ended() {
  int arrived = 0;
  MPI_Status status{};
  MPI_Iprobe(MPI_ANY_SOURCE, failure_tag, MPI_COMM_WORLD, &arrived, &status);
  if (arrived == 0) return {};
  int size = 0;
  MPI_Get_count(&status, MPI_CHAR, &size);
  std::string text(size, '\0');
  MPI_Recv(text.data(), size, MPI_CHAR, status.MPI_SOURCE, failure_tag, MPI_COMM_WORLD, &status);
  throw Error::decode(text);
}

}  // namespace bigmap
