// Stores a sparse matrix whose row holds the distances to that row's neighbours.

#include <algorithm>
#include <cmath>
#include <utility>

#include "import/value_writer.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Distances that come from dot products may round to a little below 0.
constexpr double rounding = 1e-5;

class NeighbourWriter : public ValueWriter {
 public:
  NeighbourWriter(Run& run, Store& store, const Head& head, const std::string& scratch)
      : run_(run),
        head_(head),
        stored_{.type = head.type == Type::f32 ? Type::f32 : Type::f64, .is_sparse = true},
        writer_(write_rows(store, stored_, scratch)) {
    if (!head.is_sparse) {
      refuse(
          "{} is dense, and --input-kind neighbours takes a sparse matrix whose row holds the "
          "distances to that row's neighbours; for all the distances, use --input-kind distances",
          head.name);
    }
    if (head.promised_rows > 0) require_square(head.promised_rows);
  }

  void add(Block& block) override {
    check_indices(head_, block);
    const std::vector<double> given = widen(head_.type, block.values);
    Block kept{.rows = block.rows, .starts = {0}};
    std::vector<double> distances;
    std::vector<std::pair<std::int32_t, double>> list;
    for (std::size_t r = 0; r < block.rows; ++r, ++rows_) {
      list.clear();
      for (auto k = block.starts[r]; k < block.starts[r + 1]; ++k) {
        list.emplace_back(block.indices[k], given[k]);
      }
      tidy(list);
      for (const auto& [end, distance] : list) {
        kept.indices.push_back(end);
        distances.push_back(distance);
      }
      kept.starts.push_back(std::ssize(distances));
    }
    append_as(stored_.type, distances, kept.values);
    writer_->add(kept);
  }

  std::uint64_t finish() override {
    require_square(rows_);
    if (head_.is_pattern) run_.note("The file has no distances, so all neighbours count alike.");
    if (2 * far_from_self_ > rows_ && !head_.is_pattern) {
      run_.warn(
          fmt::format("most rows of {} have their largest value for themselves, as similarities "
                      "do; give distances, such as 1 - similarity",
                      head_.name));
    }
    return writer_->finish();
  }

 private:
  void require_square(std::uint64_t rows) const {
    if (rows == head_.columns) return;
    refuse("{} has {} and {}; give neighbours as a square matrix, with a column for each row",
           head_.name, counted(rows, "row"), counted(head_.columns, "column"));
  }

  /// Leaves each other row once, at its least distance, and none that is infinitely far.
  void tidy(std::vector<std::pair<std::int32_t, double>>& list) {
    double own = 0, largest = 0;
    std::erase_if(list, [&](const auto& entry) {
      const auto [end, distance] = entry;
      if (std::cmp_equal(end, rows_)) {
        own = distance;
        return true;
      }
      if (!(distance >= -rounding)) {
        refuse("{}, {}: the distance is {}; give distances of at least 0", head_.name,
               square_place(head_, rows_, end),
               std::isnan(distance) ? "missing" : fmt::format("{}", distance));
      }
      return std::isinf(distance);
    });
    for (auto& [end, distance] : list)
      largest = std::max(largest, distance = std::max(distance, 0.0));
    far_from_self_ += std::isfinite(own) && own > rounding && own >= largest;
    std::ranges::sort(list);
    const auto repeats =
        std::ranges::unique(list, {}, [](const auto& entry) { return entry.first; });
    list.erase(repeats.begin(), repeats.end());
  }

  Run& run_;
  const Head& head_;
  Head stored_;
  std::unique_ptr<ValueWriter> writer_;
  std::uint64_t rows_ = 0;
  std::uint64_t far_from_self_ = 0;
};

}  // namespace

std::unique_ptr<ValueWriter> write_neighbours(Run& run, Store& store, const Head& head,
                                              const std::string& scratch) {
  return std::make_unique<NeighbourWriter>(run, store, head, scratch);
}

}  // namespace bigmap
