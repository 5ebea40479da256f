#include "master/pool.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "job/scratch.hpp"
#include "job/version.hpp"
#include "system/machine.hpp"

namespace bigmap {

Pool::Pool(const Job& job, const PoolFiles& files)
    : area_(File::in_memory("the working memory")),
      journal_(File::in_memory("the workers' journal")),
      errors_(File::in_memory("the workers' error log")),
      control_(Control::create(area_, job.options.integer(option::workers), usable_processors())) {
  for (const File* log : {&journal_, &errors_}) fcntl(log->descriptor(), F_SETFL, O_APPEND);
  append_record(journal_, {.name = release(), .bytes = job.encode()});
  heard_ = journal_.size();

  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    fail_system(errno, "connect to workers");
  }
  lifeline_ = File(ends[0], "the lifeline");
  const File far_end(ends[1], "the lifeline");
  const File scratch = open_scratch(job.options);

  std::vector<int> descriptors;
  std::vector<std::string> arguments{"", std::to_string(getpid())};
  for (const File* file : std::array<const File*, std::size_t(Inherited::count)>{
           &far_end, &journal_, &area_, &scratch, files.map, files.reference, files.given}) {
    descriptors.push_back(file ? file->descriptor() : -1);
    arguments.push_back(std::to_string(descriptors.back()));
  }
  const std::string worker = job.options.is_given(option::worker_path)
                                 ? job.options.text(option::worker_path)
                                 : find_worker();
  for (std::size_t index = 0; index < control_->workers(); ++index) {
    arguments[0] = std::to_string(index);
    workers_.emplace_back(worker, arguments, descriptors, errors_.descriptor());
  }
}

Pool::~Pool() {
  for (Process& worker : workers_) worker.kill();
}

std::optional<int> Pool::loss() {
  for (Process& worker : workers_) {
    if (const auto signal = worker.ended()) return signal;
  }
  return {};
}

std::string Pool::last_words() const {
  std::string text(std::min<std::uint64_t>(errors_.size(), 8000), '\0');
  errors_.read(errors_.size() - text.size(), text);
  while (text.ends_with('\n')) text.pop_back();
  return text;
}

}  // namespace bigmap
