#include "master/map_handle.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <csignal>
#include <thread>
#include <tuple>
#include <utility>

#include "job/scratch.hpp"
#include "master/inheritance.hpp"
#include "schema/progress_keys.hpp"
#include "system/machine.hpp"
#include "system/path.hpp"

namespace bigmap {
namespace {

constexpr Extent writer_lock{0, 1};

/// A path that means the same in a worker, and after the host has changed its folder.
std::string resolved(const std::string& path) {
  if (path.empty()) refuse("a path is empty");
  for (const std::string_view own : {"/dev/fd/", "/proc/self/fd/"}) {
    if (path.starts_with(own))
      return fmt::format("/proc/{}/fd/{}", getpid(), path.substr(own.size()));
  }
  if (path == "-" || path.starts_with('/')) return path;
  std::array<char, PATH_MAX> folder{};
  if (!getcwd(folder.data(), folder.size())) fail_system(errno, "find the working folder");
  return fmt::format("{}/{}", folder.data(), path);
}

bool exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

bool same_file(const std::string& a, const std::string& b) {
  struct stat first {
  }, second{};
  return stat(a.c_str(), &first) == 0 && stat(b.c_str(), &second) == 0 &&
         first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/// Waits a little, since a killed run's workers hold the lock until they notice.
File locked(File file) {
  for (int attempt = 0; !file.try_lock(writer_lock, true); ++attempt) {
    if (attempt == 100) {
      fail(Status::in_use, "{} is in use: another run is writing it; wait for it, or stop it",
           file.name());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return file;
}

/// Turns "so many more" into a total, which a restarted worker can safely take on again.
void extend(Options& options, const Options& stored, const OptionOf<std::size_t>& count,
            std::string_view method) {
  if (!options.is_given(count)) return;
  if (stored.text(option::method) != method) {
    refuse("--{} extends a map made with --method {}, and this one has --method {}", count.name,
           method, stored.text(option::method));
  }
  options.set(count, std::to_string(stored.integer(count) + options.integer(count)));
}

}  // namespace

Map::Map(const std::string& path, bool is_new)
    : path_(is_new && path.empty() ? "" : resolved(path)), owner_(getpid()), stored_(!is_new) {
  if (path == "-") refuse("a map must be a file, not standard input or output");
  if (!is_new) view(File::open(path_, false));
}

Map::~Map() {
  master_.reset();
  // A fork of the host shares the locks, and must neither keep them nor give them up.
  if (getpid() != owner_) {
    std::ignore = publishing_.release();  // Nor has it the thread to wait for.
    return;
  }
  publishing_.reset();
  for (const File* file : {&written_, &replaced_}) file->unlock(writer_lock);
}

const Snapshot& Map::snapshot() const {
  if (!snapshot_ && master_) {
    fail(Status::bad_call, "the handle's job is writing the map; read it through another handle");
  }
  if (!snapshot_) fail(Status::bad_call, "the map is empty until a run has accepted its input");
  return *snapshot_;
}

void Map::view(File file) {
  snapshot_ = std::make_shared<Snapshot>(std::move(file));
  if (!snapshot_->commit().passed_over) return;
  messages_.push_back({true, fmt::format("one header of {} is damaged; using the other, which may "
                                         "be of an earlier commit",
                                         snapshot_->file().name())});
}

void Map::refresh() { view(snapshot().file().reopen(false)); }

void Map::save(const std::string& path) const {
  const Snapshot& source = snapshot();
  const std::string target = resolved(path);
  if (path == "-") refuse("a map must be a file, not standard input or output");
  if (same_file(target, path_)) refuse("{} is the map; name another file", short_path(target));
  const File replaced = exists(target) ? locked(File::open(target, true)) : File();
  File copy = File::beside(target);
  source.copy_to(copy);
  copy.publish(target, true);
}

void Map::set(std::string_view name, std::optional<std::string_view> value) {
  const Option& option = find_option(name);
  if (!value) return void(options_.given.erase(option.name));
  std::string text(*value);
  const std::string_view key = option.name;
  const bool is_path = option.values.type == OptionType::path
                           ? key != option::init.name || (text != "pca" && text != "random")
                           : (key == option::labels.name || key == option::rows.name) &&
                                 text.starts_with("/dev/fd/");
  options_.set(option, is_path && !text.empty() ? resolved(text) : text);
}

void Map::require_idle() const {
  if (getpid() != owner_) fail(Status::bad_call, "the handle belongs to the process that made it");
  if (master_) fail(Status::bad_call, "the handle has a job under way; advance it to its end");
}

void Map::require_new() const {
  require_idle();
  if (stored_) fail(Status::bad_call, "the map already has its input");
}

void Map::refuse_if_input(const std::string& output) const {
  for (const std::string& input : inputs_) {
    if (same_file(input, output)) refuse("{} is the input; name another file", short_path(output));
  }
}

void Map::add_file(const std::string& path) {
  require_new();
  inputs_.push_back(resolved(path));
}

void Map::add_map(const Map& parent) {
  const std::string own = fmt::format("/dev/fd/{}", parent.snapshot().file().descriptor());
  add_file(same_file(own, parent.path_) ? parent.path_ : own);
  parents_.push_back(parent.snapshot_);
}

std::string Map::folder() const { return path_.empty() ? temporary_folder() : folder_of(path_); }

Given& Map::given() {
  require_new();
  if (!given_)
    given_.emplace(options_.is_given(option::scratch) ? options_.text(option::scratch) : folder());
  return *given_;
}

Job Map::take_job(const std::string& name) {
  Job job{
      .name = name, .map_name = path_.empty() ? "the map" : short_path(path_), .options = options_};
  const auto is_running = [](const auto& entry) {
    return find_option(entry.first).group == OptionGroup::running;
  };
  std::erase_if(options_.given, [&](const auto& entry) { return !is_running(entry); });
  for (const auto& entry : job.options.given) {
    if (is_running(entry) || find_option(entry.first).serves(name)) continue;
    refuse("--{} has no use in {}", entry.first, name);
  }
  // More processes than the memory allows for would make a default run refuse itself.
  job.options.settle(option::memory, static_cast<double>(usable_memory()));
  const std::size_t affordable = job.options.integer(option::memory) / (2 * process_memory);
  job.options.settle(option::workers, static_cast<double>(std::clamp<std::size_t>(
                                          affordable, 1, usable_processors())));
  job.options.settle(option::scratch, folder());
  return job;
}

void Map::launch(const std::function<Job()>& prepare) {
  // An idle handle holds no lock that a fork of the host could take from its parent.
  if (stored_ && !master_) owner_ = getpid();
  require_idle();
  try {
    const Job job = prepare();
    const File* read = pinned_ ? &pinned_->file() : nullptr;
    const PoolFiles files = job.writes()
                                ? PoolFiles{&written_, read, given_ ? &given_->file() : nullptr}
                                : PoolFiles{read};
    cancelled_ = false;
    progress_ = {};
    result_.clear();
    master_.emplace(job, files, [this](const Record& record) { hear(record); });
  } catch (...) {
    end_job();
    throw;
  }
}

Job Map::new_map_job(const std::string& name) {
  if (inputs_.empty() != (given_ && given_->has_rows())) {
    fail(Status::bad_call, "a new map needs either files or rows as its input");
  }
  Job job = take_job(name);
  job.inputs = inputs_;
  if (const std::string said = name == "run" ? inherit_options(job) : ""; !said.empty()) {
    messages_.push_back({false, said});
  }
  if (path_.empty()) {
    written_ = File::unnamed(job.options.text(option::scratch), job.map_name);
    return job;
  }
  if (exists(path_)) {
    refuse_if_input(path_);
    if (!job.options.flag(option::force)) {
      refuse("{} exists; use --force to replace it, or resume it", job.map_name);
    }
    replaced_ = locked(File::open(path_, true));
  }
  written_ = locked(File::beside(path_));
  return job;
}

void Map::start_run() {
  launch([&] { return stored_ ? stored_map_job("resume") : new_map_job("run"); });
}

void Map::start_cluster() {
  launch([&] { return stored_map_job("cluster"); });
}

void Map::start_name(const std::vector<std::string>& pairs) {
  launch([&] {
    Job job = stored_map_job("name");
    job.inputs = pairs;
    job.options.set(option::workers, "1");
    return job;
  });
}

Job Map::stored_map_job(const std::string& name) {
  Job job = take_job(name);
  written_ = locked(snapshot().file().reopen(true));
  const Catalogue catalogue = last_commit(written_).catalogue;
  if (catalogue.has(fact::done("place"))) {
    refuse("{} holds rows placed on another map; {} that one instead", job.map_name, name);
  }
  // Our own pin would keep the job from reusing the space of what it supersedes.
  snapshot_.reset();
  if (name == "resume") {
    extend(job.options, catalogue.options, option::rounds, "ptsne");
    extend(job.options, catalogue.options, option::steps, "auto");
  }
  return job;
}

void Map::start_transform(const Map& reference) {
  launch([&] {
    require_new();
    const Catalogue& catalogue = reference.snapshot().catalogue();
    if (!catalogue.finished()) {
      refuse("{} is not finished; finish it with bigmap resume",
             reference.snapshot().file().name());
    }
    Job job = new_map_job("transform");
    pinned_ = reference.snapshot_;
    job.pinned = catalogue.to_json();
    return job;
  });
}

void Map::start_reading(const std::string& name, const std::string& subject,
                        const std::optional<std::string>& output) {
  launch([&] {
    Job job = take_job(name);
    job.pinned = snapshot().catalogue().to_json();
    pinned_ = snapshot_;
    job.subject = subject;
    if (output) {
      job.output = resolved(*output);
      if (job.output != "-" && is_map_file(job.output)) {
        refuse("{} is a map, which {} would destroy; choose another name", short_path(job.output),
               name);
      }
      refuse_if_input(job.output);
    }
    if (output || name == "export") job.options.set(option::workers, "1");  // This is serial work.
    return job;
  });
}

void Map::hear(const Record& record) {
  if (record.name == told::note || record.name == told::warning) {
    messages_.push_back({record.name == told::warning, record.bytes});
  } else if (record.name == told::result) {
    result_ = record.bytes;
  } else if (record.name == told::stage) {
    progress_.stage = record.bytes;
  } else if (record.name == told::accepted) {
    begin_accepting();
  }
}

// A large table takes a while to reach the disk, and the workers need not wait for that.
void Map::begin_accepting() {
  constexpr std::uint64_t large = 16 << 20;
  if (stored_ || path_.empty() || written_.size() < large) return accept();
  publishing_ = std::make_unique<std::future<void>>(std::async(std::launch::async, [this] {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, nullptr);  // The host's handlers are for its own threads.
    written_.publish(path_, static_cast<bool>(replaced_));
  }));
}

void Map::accept() {
  if (publishing_) {
    std::exchange(publishing_, {})->get();
  } else if (!stored_ && !path_.empty()) {
    written_.publish(path_, static_cast<bool>(replaced_));
  }
  stored_ = true;
  replaced_ = {};
}

void Map::end_job() {
  master_.reset();
  pinned_.reset();
  for (const File* file : {&written_, &replaced_}) file->unlock(writer_lock);
  replaced_ = {};
  const File written = std::exchange(written_, {});
  if (!written || !stored_) return;
  given_.reset();
  parents_.clear();
  view(written.reopen(false));
}

bool Map::advance(double seconds) {
  if (!master_ || getpid() != owner_) fail(Status::bad_call, "the handle has no job under way");
  std::exception_ptr failure;
  try {
    const bool more = master_->advance(seconds, cancelled_);
    progress_.fraction = more ? master_->control().fraction.load() : 1;
    progress_.cost = master_->control().cost;
    if (publishing_ &&
        publishing_->wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
      accept();
    }
    if (more) return true;
    if (written_) accept();
  } catch (...) {
    failure = std::current_exception();
  }
  try {
    if (publishing_) accept();  // A map that was accepted can be resumed.
  } catch (...) {
    failure = std::current_exception();
  }
  end_job();
  if (failure) std::rethrow_exception(failure);
  return false;
}

}  // namespace bigmap
