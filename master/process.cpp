#include "master/process.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <boost/version.hpp>
#include <csignal>
#include <memory>

// A plain fork would run the host's atfork handlers and copy its page tables.
#define BOOST_POSIX_HAS_VFORK 1
#if BOOST_VERSION >= 108600
#include <boost/process/v1/args.hpp>
#include <boost/process/v1/child.hpp>
#include <boost/process/v1/exe.hpp>
#include <boost/process/v1/extend.hpp>
#include <boost/process/v1/posix.hpp>
namespace launch = boost::process::v1;
#else
#include <boost/process/args.hpp>
#include <boost/process/child.hpp>
#include <boost/process/exe.hpp>
#include <boost/process/extend.hpp>
#include <boost/process/posix.hpp>
namespace launch = boost::process;
#endif

#include "errors/error.hpp"
#include "system/file.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// No handler of the host may run in a child that still shares its memory.
class BlockedSignals {
 public:
  BlockedSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before_);
  }
  ~BlockedSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

/// OpenBLAS starts threads as it loads, before a worker can tell it not to.
std::vector<char*> worker_environment() {
  static std::string one_thread = "OPENBLAS_NUM_THREADS=1";
  std::vector<char*> entries{one_thread.data()};
  for (char** entry = environ; entry && *entry; ++entry) {
    if (!std::string_view(*entry).starts_with("OPENBLAS_NUM_THREADS=")) entries.push_back(*entry);
  }
  entries.push_back(nullptr);
  return entries;
}

/// Resolved at load, as dladdr's answer may be relative to a folder that the host then leaves.
const std::string library_folder = [] {
  Dl_info library{};
  if (dladdr(reinterpret_cast<void*>(&find_worker), &library) == 0) return std::string(".");
  const std::unique_ptr<char, void (*)(void*)> path(realpath(library.dli_fname, nullptr), free);
  return folder_of(path ? path.get() : library.dli_fname);
}();

}  // namespace

Process::Process(const std::string& executable, const std::vector<std::string>& arguments,
                 std::span<const int> inherited, int errors)
    : parent_(getpid()) {
  std::vector<char*> environment = worker_environment();
  const auto in_child = [&](auto& executor) {
    executor.env = environment.data();
    setpgid(0, 0);
    for (const int descriptor : inherited) fcntl(descriptor, F_SETFD, 0);
    dup2(errors, STDERR_FILENO);
  };
  const BlockedSignals blocked;
  std::error_code problem;
  launch::child child(launch::exe = executable, launch::args = arguments, launch::posix::use_vfork,
                      launch::extend::on_exec_setup = in_child, problem);
  // Boost's own waiting disturbs the host's handling of SIGCHLD.
  child.detach();
  if (problem) fail(Status::failed, "cannot start {}: {}", executable, problem.message());
  id_ = child.id();
}

Process::~Process() {
  kill();
  while (getpid() == parent_ && !signal_ && waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

void Process::kill() {
  if (getpid() == parent_ && !ended()) ::kill(id_, SIGKILL);
}

std::optional<int> Process::ended() {
  if (signal_) return signal_;
  int status = 0;
  const int reaped = waitpid(id_, &status, WNOHANG);
  if (reaped > 0) signal_ = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  if (reaped < 0 && errno == ECHILD) signal_ = SIGKILL;
  return signal_;
}

std::string find_worker() {
  std::vector<std::string> tried;
  for (const char* folder : {".", BIGMAP_WORKER_FROM_LIBRARY, "../bin"}) {
    tried.push_back(fmt::format("{}/{}/bigmap-worker", library_folder, folder));
    if (access(tried.back().c_str(), X_OK) == 0) return tried.back();
  }
  fail(Status::failed, "cannot find the worker at {}; reinstall bigmap, or set --worker-path",
       join(tried, " or "));
}

}  // namespace bigmap
