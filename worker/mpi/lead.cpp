#include "lead.hpp"

#include <unistd.h>

#include <future>

#include "hosts.hpp"
#include "pool.hpp"

namespace bigmap {
namespace {

constexpr int failure_tag = 1;

std::promise<std::optional<Assignment>> assignment;
bool assigned = false;  // Only the command's thread uses this.

}  // namespace

std::optional<Assignment> await_assignment() { return assignment.get_future().get(); }

void command_has_ended() {
  if (!assigned) assignment.set_value({});
}

void report_failure(const Error& error) {
  const std::string text = error.encode();
  MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, failure_tag, MPI_COMM_WORLD);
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
