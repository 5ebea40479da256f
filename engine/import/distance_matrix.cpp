#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/sources/column_major.hpp"
#include "import/block_edits.hpp"
#include "import/value_writer.hpp"
#include "schema/input_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Two distances differ clearly if by this share of the larger, and by `noise` of the largest of
/// all.
constexpr double tolerance = 0.01;
constexpr double noise = 1e-3;

class DistanceWriter : public ValueWriter {
 public:
  DistanceWriter(Run& run, Store& store, const Head& head, const std::string& scratch)
      : run_(run),
        store_(store),
        head_(head),
        scratch_(scratch),
        square_(std::make_shared<Spool>(scratch)) {
    if (head.promised_rows > 0 && head.columns > 1) require_square(head.promised_rows);
    const std::uint64_t bytes = head.columns * head.columns * size_of(head.type);
    if (head.promised_rows > 0 && bytes > File::unnamed(scratch, head.name).free_space()) {
      refuse(
          "{} would take {} as a full matrix, more than the disk has free; map it with "
          "--input-kind graph",
          head.name, in_bytes(bytes));
    }
  }

  void add(Block& block) override {
    const std::vector<double> values = widen(head_.type, block.values);
    for_each_value(head_, block, [&](std::size_t r, std::size_t c, std::size_t k) {
      if (values[k] == 0 || !std::isfinite(values[k])) return;
      largest_ = std::max(largest_, std::abs(values[k]));
      below_ += c < rows_ + r;
      above_ += c > rows_ + r;
    });
    for (std::size_t r = 0; head_.is_sparse && r < block.rows; ++r) {
      std::vector<double> row(head_.columns);
      for (auto k = block.starts[r]; k < block.starts[r + 1]; ++k)
        row[block.indices[k]] = values[k];
      std::string bytes;
      append_as(head_.type, row, bytes);
      square_->append(bytes);
    }
    if (!head_.is_sparse) square_->append(block.values);
    rows_ += block.rows;
  }

  std::uint64_t finish() override {
    if (head_.columns == 1 && rows_ > 1) {
      unfold();
    } else {
      require_square(rows_);
    }
    if (head_.is_sparse && 4 * std::max(below_, above_) < rows_ * (rows_ - 1)) {
      refuse("{} gives fewer than half of the distances; map it with --input-kind graph",
             head_.name);
    }
    if ((below_ == 0) != (above_ == 0))
      run_.note("The distances are a triangle, which is mirrored.");

    Strips turned(square_, rows_);
    turned.type = head_.type;
    turned.columns = rows_;
    SectionWriter writer(store_);
    std::string bytes;
    for (Block block; turned.read(block);) {
      bytes.resize(block.values.size());
      square_->read(block.first_row * rows_ * size_of(head_.type), bytes);
      std::vector<double> values = widen(head_.type, bytes);
      const std::vector<double> images = widen(head_.type, block.values);
      for_each_value(turned, block, [&](std::size_t r, std::size_t c, std::size_t k) {
        values[k] = reconcile(block.first_row + r, c, values[k], images[k]);
      });
      bytes.clear();
      append_as(head_.type, values, bytes);
      writer.append(bytes);
    }
    if (is_averaged_) run_.note("The two halves differ a little, and were averaged.");
    writer.finish(section::data, head_.type, rows_);
    return rows_;
  }

 private:
  void require_square(std::uint64_t rows) const {
    if (rows == head_.columns) return;
    refuse(
        "{} has {} and {} of numbers, but a distance matrix is square; check the file, or leave "
        "out --input-kind",
        head_.name, counted(rows, "row"), counted(head_.columns, "column"));
  }

  /// Turns the n (n - 1) / 2 values above the diagonal, row by row, into a square.
  void unfold() {
    const auto n = static_cast<std::size_t>(std::ceil(std::sqrt(2 * static_cast<double>(rows_))));
    if (n * (n - 1) / 2 != rows_ || head_.has_ids || !head_.annotations.empty()) {
      refuse("{} has one column of {}, which is no distance matrix; give a square or a triangle",
             head_.name, counted(rows_, "value"));
    }
    const std::size_t width = size_of(head_.type);
    const auto square = std::make_shared<Spool>(scratch_);
    for (std::uint64_t r = 0, offset = 0; r < n; offset += (n - ++r) * width) {
      std::string row(n * width, '\0');
      square_->read(offset, std::span(row).subspan((r + 1) * width));
      square->append(row);
    }
    square_ = square;
    rows_ = n;
    above_ = std::exchange(below_, 0) + 1;
  }

  /// The distance at a place, from the value there and from its image across the diagonal.
  double reconcile(std::size_t row, std::size_t column, double value, double image) {
    if (row == column) {
      if (!(std::abs(value) > noise * largest_)) return 0;
      refuse(
          "{}, {}: a row's distance to itself is {}, not 0; if these are similarities, turn them "
          "into distances",
          head_.name, square_place(head_, row, column), value);
    }
    const bool is_triangle = (below_ == 0) != (above_ == 0);
    if (is_triangle && (column < row) == (below_ == 0)) return checked(column, row, image);
    value = checked(row, column, value);
    if (is_triangle) return value;
    image = checked(column, row, image);
    if (std::abs(value - image) >
        tolerance * std::max(value, image) + noise * tolerance * largest_) {
      refuse("{} is asymmetric: {} is {}, but {} is {}; make the two halves agree", head_.name,
             square_place(head_, row, column), value, square_place(head_, column, row), image);
    }
    is_averaged_ |= value != image;
    return value == image ? value : value / 2 + image / 2;
  }

  double checked(std::size_t row, std::size_t column, double value) const {
    if (!std::isfinite(value)) {
      refuse("{}, {}: the distance is missing or infinite; fill it in, or use --input-kind graph",
             head_.name, square_place(head_, row, column));
    }
    // Rounding leaves 1 - cos a little below 0.
    if (value < -1e-6 * largest_) {
      refuse("{}, {}: the distance {} is negative; distances must be at least 0", head_.name,
             square_place(head_, row, column), value);
    }
    return std::max(value, 0.0);
  }

  Run& run_;
  Store& store_;
  const Head& head_;
  std::string scratch_;
  std::shared_ptr<Spool> square_;
  std::uint64_t rows_ = 0;
  double largest_ = 0;
  bool is_averaged_ = false;
  std::uint64_t below_ = 0;  // Distances other than 0 on each side of the diagonal.
  std::uint64_t above_ = 0;
};

}  // namespace

std::unique_ptr<ValueWriter> write_distances(Run& run, Store& store, const Head& head,
                                             const std::string& scratch) {
  return std::make_unique<DistanceWriter>(run, store, head, scratch);
}

}  // namespace bigmap
