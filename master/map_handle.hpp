// What stands behind a host's handle.
#pragma once

#include <atomic>
#include <future>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "job/host_input.hpp"
#include "master/master.hpp"
#include "storage/snapshot.hpp"

namespace bigmap {

/// A host's handle: a map file, the input and options for its next job, and the job under way.
class Map {
 public:
  struct Message {
    bool is_warning;
    std::string text;
  };
  struct Progress {
    std::string stage;
    double fraction = 0;
    double cost = std::numeric_limits<double>::quiet_NaN();
  };

  /// A new map, nameless if `path` is empty, or a stored one.
  Map(const std::string& path, bool is_new);
  ~Map();

  const Snapshot& snapshot() const;
  void refresh();
  void save(const std::string& path) const;

  void set(std::string_view name, std::optional<std::string_view> value);
  void add_file(const std::string& path);
  void add_map(const Map& parent);
  Given& given();

  void start_run();
  void start_cluster();
  /// Each is CLUSTER=NAME.
  void start_name(const std::vector<std::string>& pairs);
  void start_transform(const Map& reference);
  void start_reading(const std::string& name, const std::string& subject,
                     const std::optional<std::string>& output);
  bool advance(double seconds);
  void cancel() { cancelled_ = true; }

  const Progress& progress() const { return progress_; }
  const std::vector<Message>& messages() const { return messages_; }
  const std::string& result() const { return result_; }

 private:
  void require_idle() const;
  void require_new() const;
  void refuse_if_input(const std::string& output) const;
  void view(File file);
  std::string folder() const;
  Job take_job(const std::string& name);
  Job new_map_job(const std::string& name);
  Job stored_map_job(const std::string& name);
  void launch(const std::function<Job()>& prepare);
  void hear(const Record& record);
  void begin_accepting();
  void accept();
  void end_job();

  std::string path_;
  int owner_;    // The process that made the handle.
  bool stored_;  // The map has accepted its input.
  Options options_;
  std::vector<std::string> inputs_;
  std::vector<std::shared_ptr<const Snapshot>> parents_;  // Keep inputs that have no path open.
  std::optional<Given> given_;
  std::shared_ptr<const Snapshot> snapshot_;

  File written_;   // The map, locked, while a job writes it.
  File replaced_;  // The map that --force will replace, locked until then.
  std::unique_ptr<std::future<void>> publishing_;  // Of `written_`, if that is still going on.
  std::shared_ptr<const Snapshot> pinned_;
  std::optional<Master> master_;
  std::atomic<bool> cancelled_ = false;

  Progress progress_;
  std::vector<Message> messages_;
  std::string result_;
};

}  // namespace bigmap
