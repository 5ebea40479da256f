// A source over sparse entries that come in any order.
#pragma once

#include <cstdint>
#include <queue>
#include <string>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/spool.hpp"

namespace bigmap {

/// A sparse matrix whose entries come in any order. They are sorted by row in runs, which are set
/// aside and then merged, so memory does not grow with their number.
class Entries : public Source {
 public:
  explicit Entries(const std::string& scratch) : spool_(scratch) { is_sparse = true; }

  void add(std::size_t row, std::size_t column, double value);
  /// Ends the adding. The type, the columns and any `ids` must be set by the first read.
  void finish(std::size_t rows);
  double fraction() const override;

  std::vector<std::string> ids;

 private:
  struct Entry {
    std::uint32_t row;
    std::int32_t column;
    double value;
  };
  struct SortedRun {
    std::uint64_t next;  // The entries from here to `end` are still in the spool.
    std::uint64_t end;
    std::vector<Entry> loaded;
    std::size_t used = 0;
  };
  using Waiting = std::pair<std::uint32_t, std::size_t>;  // A run's next row, and the run.

  void set_aside();
  /// The run's next entry, or null.
  const Entry* front(SortedRun& run) const;
  void fill(Block& block) override;

  Spool spool_;
  std::vector<Entry> pending_;
  std::vector<SortedRun> runs_;
  std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> waiting_;
  std::size_t rows_ = 0;
  std::size_t row_ = 0;
};

}  // namespace bigmap
