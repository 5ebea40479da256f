#include "formats/sources/sparse_entries.hpp"

#include <algorithm>
#include <numeric>

#include "formats/streams/encoding.hpp"

namespace bigmap {

void Entries::add(std::size_t row, std::size_t column, double value) {
  constexpr std::size_t run_entries = 1 << 20;
  pending_.push_back({static_cast<std::uint32_t>(row), static_cast<std::int32_t>(column), value});
  if (pending_.size() == run_entries) set_aside();
}

void Entries::set_aside() {
  if (pending_.empty()) return;
  constexpr std::uint32_t digits = 1 << 11;
  std::vector<Entry> sorted;
  for (int shift = 0; !std::ranges::is_sorted(pending_, {}, &Entry::row); shift += 11) {
    std::array<std::uint32_t, digits + 1> starts{};
    for (const Entry& entry : pending_) ++starts[(entry.row >> shift) % digits + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    sorted.resize(pending_.size());
    for (const Entry& entry : pending_) sorted[starts[(entry.row >> shift) % digits]++] = entry;
    pending_.swap(sorted);
  }
  const std::uint64_t first = spool_.size() / sizeof(Entry);
  waiting_.emplace(pending_.front().row, runs_.size());
  runs_.push_back({first, first + pending_.size()});
  spool_.append_values(std::span(pending_));
  pending_.clear();
}

void Entries::finish(std::size_t rows) {
  set_aside();
  pending_.shrink_to_fit();
  rows_ = rows;
}

double Entries::fraction() const {
  return static_cast<double>(row_) / static_cast<double>(std::max<std::size_t>(rows_, 1));
}

const Entries::Entry* Entries::front(SortedRun& run) const {
  if (run.used == run.loaded.size()) {
    run.loaded.resize(std::min<std::uint64_t>(run.end - run.next, 2048));
    spool_.read_values(run.next, std::span(run.loaded));
    run.next += run.loaded.size();
    run.used = 0;
  }
  return run.loaded.empty() ? nullptr : &run.loaded[run.used];
}

void Entries::fill(Block& block) {
  std::vector<double> values;
  for (; row_ < rows_ && (values.size() + block.rows) * sizeof(double) < block_bytes; ++row_) {
    while (!waiting_.empty() && waiting_.top().first == row_) {
      const std::size_t index = waiting_.top().second;
      waiting_.pop();
      SortedRun& run = runs_[index];
      const Entry* entry = front(run);
      for (; entry != nullptr && entry->row == row_; ++run.used, entry = front(run)) {
        block.indices.push_back(entry->column);
        values.push_back(entry->value);
      }
      if (entry != nullptr) waiting_.emplace(entry->row, index);
    }
    block.starts.push_back(static_cast<std::int64_t>(values.size()));
    if (has_ids) append_text(block.ids, ids[row_]);
    ++block.rows;
  }
  append_as(type, values, block.values);
}

}  // namespace bigmap
