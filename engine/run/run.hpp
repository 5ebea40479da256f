// All that a stage may call: memory, sections, phases, epochs and messages.
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <type_traits>
#include <vector>

#include "job/job.hpp"
#include "run/team.hpp"
#include "storage/store.hpp"

namespace bigmap {

/// A matrix that every worker sees, in working memory or in a section of the map file.
template <class T>
struct Array : Matrix<T> {
  std::shared_ptr<char> memory;

  Array<const T> frozen() const { return {{this->data, this->rows, this->columns}, memory}; }
};

/// A stage's view of its job.
///
/// Every worker runs the whole of a stage's function and makes the same calls here in the same
/// order. Real work happens inside `phase`, `blocks`, `once` and `lead`, whose bodies call nothing
/// here but `warn`, `note` and `show`; between them, shared arrays are only read. A task's result
/// depends on its index and on the state before the phase, and no two tasks touch a byte that one
/// of them writes. So the bits cannot depend on the workers.
///
/// A commit can happen only inside `epochs` or `fill`, or between stages. To resume, after a stop
/// or a worker's death, the stage's function runs again from its top and those two skip what they
/// had done. So an array from `keep` may change only inside `epochs`.
class Run {
 public:
  /// `file` is the map that `catalogue` describes.
  Run(Team& team, const Job& job, const File& file, Catalogue catalogue, bool writable);

  const Job& job() const { return job_; }
  std::size_t workers() const { return team_.size(); }
  /// Every worker has its own copy, so all must change facts and options alike.
  Catalogue& catalogue() { return catalogue_; }
  /// The map's stored options. Those of plots and of running are in `job().options`.
  Options& options() { return catalogue_.options; }
  std::uint64_t seed() const { return catalogue_.options.integer(option::seed); }
  bool has(const Key& key) const { return catalogue_.has(key); }

  /// Under transform, the finished map that rows are placed on.
  Run* reference = nullptr;
  /// The journal of a host's rows; not open when the input is files.
  const File* given = nullptr;

  // Memory. A view of a section must not be used after the section is dropped or replaced.

  /// Zeroed working memory, lost at a stop.
  template <class T>
  Array<T> share(std::size_t rows, std::size_t columns = 1) {
    return view<T>(team_.share(rows * columns * sizeof(T)), rows, columns);
  }
  /// Working memory that each commit, and the stage's end, saves as a section. It starts
  /// as that section's values, and zero beyond them.
  template <class T>
  Array<T> keep(const SectionOf<T>& key, std::size_t rows, std::size_t columns = 1,
                std::vector<std::string> header = {}) {
    return view<T>(keep(key, type_of<T>(), rows, columns, std::move(header)), rows, columns);
  }
  /// A stored section, checked against its checksums.
  template <class T>
  Array<const T> open(const SectionOf<T>& key) {
    auto memory = open(key, type_of<T>());
    const Section& section = catalogue_.section(key);
    return view<const T>(std::move(memory), section.rows, section.columns);
  }
  /// The values of a section of any type; the catalogue says which.
  std::shared_ptr<char> open_bytes(const SectionKey& key) {
    return open(key, catalogue_.section(key).type);
  }
  std::vector<std::string> open_text(const SectionOf<char>& key);
  /// A new section, every value of which must be written before the next epoch ends.
  template <class T>
  Array<T> create(const SectionOf<T>& key, std::size_t rows, std::size_t columns = 1) {
    return view<T>(create(key, type_of<T>(), rows, columns, false), rows, columns);
  }
  /// Stores the lead's copy of `values`.
  template <class T>
  void put(const SectionOf<T>& key, std::type_identity_t<Matrix<const T>> values,
           std::vector<std::string> header = {}) {
    lead([&](Store& store) { store.put(key, values).header = header; });
  }

  // Work.

  using Task = std::function<void(std::size_t)>;
  using Block = std::function<void(std::size_t first, std::size_t last)>;

  /// Runs tasks 0 to `tasks` - 1. `writes` must cover all the shared memory that they change.
  void phase(std::size_t tasks, std::initializer_list<Written> writes, const Task& task) {
    team_.phase(tasks, {writes.begin(), writes.size()}, task);
  }
  /// A phase over `count` items, `size` to a task.
  void blocks(std::size_t count, std::size_t size, std::initializer_list<Written> writes,
              const Block& block);
  /// Serial work on shared memory; each host repeats it.
  void once(const std::function<void()>& body) { team_.once(body); }
  /// Serial work on files, by the lead. The others get its catalogue afterwards; shared memory must
  /// not change.
  void lead(const std::function<void(Store&)>& body);
  /// Work on files that the lead shares with the other workers of its host. Those run `help`, and
  /// must make the same calls on the team as `body` does.
  void lead(const std::function<void(Store&, Team&)>& body, const std::function<void(Team&)>& help);

  /// Runs epochs up to `count`, keeping its place in the fact `done`. An epoch should take between
  /// milliseconds and half a second. `before_commit` may store what follows from the kept arrays.
  void epochs(const Fact<std::size_t>& done, std::size_t count, const Task& epoch,
              const std::function<void()>& before_commit = {});
  /// Makes a section in tasks of `size` rows, over as many epochs as that needs. A task
  /// gets the index of its first row, and its rows to write.
  template <class T>
  Array<const T> fill(
      const SectionOf<T>& key, std::size_t rows, std::size_t columns, std::size_t size,
      const std::type_identity_t<std::function<void(std::size_t, Matrix<T>)>>& task) {
    const auto all = view<T>(create(key, type_of<T>(), rows, columns, true), rows, columns);
    fill(key, all.memory.get(), size,
         [&](std::size_t first, std::size_t last) { task(first, all.slice(first, last)); });
    return view<const T>(all.memory, rows, columns);
  }

  // Talk. Only the lead is heard, so call these outside phases or inside `lead`.

  void note(std::string_view text) { tell(told::note, text); }
  void warn(std::string_view text) { tell(told::warning, text); }
  /// A JSON object for bigmap_result.
  void reply(std::string_view json) { tell(told::result, json); }
  /// Sets the share of the stage's progress bar that the next loops cover.
  void part(double from, double to) { part_ = {from, to}; }
  void show(double fraction);
  double cost = std::numeric_limits<double>::quiet_NaN();

  // For the plan.

  void begin_stage(std::string_view name);
  void end_stage();
  /// Commits whatever has been done, and has the master give a new map its name.
  void accept();
  void finish();
  /// Checks every section.
  void verify();
  /// Waits for the master's word, and commits if told to. Throws if that word is to stop.
  void end_epoch(const std::function<void()>& before_commit = {});

 private:
  struct Kept {
    SectionKey key;
    Section shape;
    std::shared_ptr<char> memory;
  };

  template <class T>
  static Array<T> view(std::shared_ptr<char> memory, std::size_t rows, std::size_t columns) {
    return {{reinterpret_cast<T*>(memory.get()), rows, columns}, std::move(memory)};
  }
  std::shared_ptr<char> keep(const SectionKey& key, Type type, std::size_t rows,
                             std::size_t columns, std::vector<std::string> header);
  std::shared_ptr<char> create(const SectionKey& key, Type type, std::size_t rows,
                               std::size_t columns, bool in_parts);
  std::shared_ptr<char> open(const SectionKey& key, Type type);
  void check(std::string_view name, const char* memory);
  std::shared_ptr<char> attach(std::string_view name, bool writable);
  void fill(const SectionKey& key, char* memory, std::size_t size, const Block& block);
  void save_kept(Store& store) const;
  void tell(std::string_view kind, std::string_view text);

  Team& team_;
  const Job& job_;
  const File& file_;
  Catalogue catalogue_;
  std::optional<Store> store_;  // In the lead of a job that writes.
  std::set<std::string, std::less<>> unchecked_;
  std::vector<Kept> kept_;
  std::string stage_;
  std::pair<double, double> part_{0, 1};
};

}  // namespace bigmap
