// The layouts of scipy.sparse.save_npz.

#include <algorithm>
#include <cmath>

#include "formats/npy/npy_header.hpp"
#include "formats/npz/npz_archive.hpp"
#include "formats/sources/sparse_entries.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

[[noreturn]] void refuse_misfit(const std::string& name) {
  refuse("{} does not fit the other parts of the sparse matrix; save the file again", name);
}

/// An array's values one after another, whatever its shape.
class FlatValues {
 public:
  FlatValues(const Npz& npz, const std::string& array) {
    Input input = npz.input(array);
    ArrayLayout layout = read_npy_header(input);
    name = input.name;
    shape = layout.shape;
    if (is_text(layout) || !layout.fields.empty()) refuse_misfit(name);
    for (const std::uint64_t axis : shape) {
      if (__builtin_mul_overflow(left_, axis, &left_)) refuse_misfit(name);
    }
    if (left_ == 0) return;
    if (!layout.is_column_major) layout.shape = as_table(left_);
    source_ = read_array(std::move(input.stream), layout, npz.scratch);
    type = source_->type;
  }

  std::uint64_t left() const { return left_; }

  /// Appends the next values, in their own type.
  void take(std::uint64_t count, std::string& bytes) {
    if (count > left_) refuse_misfit(name);
    left_ -= count;
    for (std::uint64_t wanted = count * size_of(type); wanted > 0;) {
      if (used_ == block_.values.size()) {
        if (!source_->read(block_)) refuse_misfit(name);
        used_ = 0;
      }
      const std::size_t size = std::min<std::uint64_t>(wanted, block_.values.size() - used_);
      bytes.append(block_.values, used_, size);
      used_ += size;
      wanted -= size;
    }
  }
  double number() {
    if (next_ == numbers_.size()) {
      std::string bytes;
      take(std::clamp<std::uint64_t>(left_, 1, 4096), bytes);
      numbers_ = widen(type, bytes);
      next_ = 0;
    }
    return numbers_[next_++];
  }
  /// The next value, which must be a whole number from `low` to under `end`.
  std::int64_t whole(double low, double end) {
    const double value = number();
    if (!(value >= low && value < end) || value != std::floor(value)) refuse_misfit(name);
    return static_cast<std::int64_t>(value);
  }

  std::string name;
  std::vector<std::uint64_t> shape;
  Type type = Type::f64;

 private:
  /// A table has fewer rows than a matrix may have entries, so these go several to a row.
  static std::vector<std::uint64_t> as_table(std::uint64_t count) {
    std::uint64_t width = 1;
    while (width < max_columns && (count / width > max_rows || count % width != 0)) ++width;
    return {count / width, width};
  }

  std::unique_ptr<Source> source_;
  Block block_;
  std::size_t used_ = 0;
  std::uint64_t left_ = 1;
  std::vector<double> numbers_;
  std::size_t next_ = 0;
};

/// The counts of entries that `indptr` gives to each of `lines` rows or columns.
class LineLengths {
 public:
  LineLengths(const Npz& npz, std::uint64_t lines, std::uint64_t entries)
      : starts_(npz, "indptr"), lines_(lines), entries_(static_cast<double>(entries)) {
    if (starts_.left() != lines + 1) refuse_misfit(starts_.name);
    starts_.whole(0, 1);
  }
  std::uint64_t next() {
    const std::int64_t start = end_;
    end_ = starts_.whole(--lines_ == 0 ? entries_ : static_cast<double>(start), entries_ + 1);
    return end_ - start;
  }

 private:
  FlatValues starts_;
  std::uint64_t lines_;
  double entries_;
  std::int64_t end_ = 0;
};

class NpzRows : public Source {
 public:
  NpzRows(const Npz& npz, std::uint64_t rows, std::uint64_t width)
      : values_(npz, "data"),
        indices_(npz, "indices"),
        lengths_(npz, rows, values_.left()),
        rows_(rows) {
    if (indices_.left() != values_.left()) refuse_misfit(indices_.name);
    name = npz.file->name();
    type = values_.type;
    is_sparse = true;
    columns = width;
  }
  double fraction() const override { return (1.0 + row_) / (1.0 + rows_); }

 private:
  void fill(Block& block) override {
    for (; row_ < rows_ && block.values.size() + block.rows < block_bytes; ++row_, ++block.rows) {
      const std::uint64_t count = lengths_.next();
      values_.take(count, block.values);
      for (std::uint64_t k = 0; k < count; ++k) {
        block.indices.push_back(static_cast<std::int32_t>(indices_.whole(0, 1.0 * columns)));
      }
      block.starts.push_back(std::ssize(block.indices));
    }
  }

  FlatValues values_;
  FlatValues indices_;
  LineLengths lengths_;
  std::uint64_t rows_;
  std::uint64_t row_ = 0;
};

/// `coords` has all the rows and then all the columns.
void add_coordinates(const Npz& npz, FlatValues& values, double rows, Entries& entries) {
  const bool are_stacked = npz.arrays.contains("coords");
  FlatValues row(npz, are_stacked ? "coords" : "row"), column(npz, are_stacked ? "coords" : "col");
  const std::uint64_t count = values.left();
  for (const FlatValues* part : {&row, &column}) {
    if (part->left() != count * (are_stacked ? 2 : 1)) refuse_misfit(part->name);
  }
  for (std::uint64_t k = 0; are_stacked && k < count; ++k) column.number();
  for (std::uint64_t k = 0; k < count; ++k) {
    entries.add(row.whole(0, rows), column.whole(0, 1.0 * entries.columns), values.number());
  }
}

/// Compressed rows of dense tiles. Their zeros are only padding.
void add_tiles(const Npz& npz, FlatValues& values, std::uint64_t rows, Entries& entries) {
  if (values.shape.size() != 3 || values.left() == 0) refuse_misfit(values.name);
  const std::uint64_t tiles = values.shape[0], height = values.shape[1], width = values.shape[2];
  FlatValues indices(npz, "indices");
  if (indices.left() != tiles || rows % height != 0) refuse_misfit(indices.name);
  const std::uint64_t across = entries.columns / width;
  LineLengths lengths(npz, rows / height, tiles);
  for (std::uint64_t top = 0; top < rows; top += height) {
    for (std::uint64_t count = lengths.next(); count > 0; --count) {
      const std::uint64_t left = indices.whole(0, static_cast<double>(across)) * width;
      for (std::uint64_t k = 0; k < height * width; ++k) {
        const double value = values.number();
        if (value != 0) entries.add(top + k / width, left + k % width, value);
      }
    }
  }
}

/// Each diagonal has a value for each column, even where it lies outside the matrix.
void add_diagonals(const Npz& npz, FlatValues& values, std::int64_t rows, Entries& entries) {
  FlatValues offsets(npz, "offsets");
  if (values.shape.size() != 2 || offsets.left() != values.shape[0]) refuse_misfit(offsets.name);
  for (std::uint64_t diagonal = 0; diagonal < values.shape[0]; ++diagonal) {
    const std::int64_t offset = offsets.whole(-0x1p53, 0x1p53);
    for (std::uint64_t column = 0; column < values.shape[1]; ++column) {
      const double value = values.number();
      const std::int64_t row = static_cast<std::int64_t>(column) - offset;
      if (value == 0 || row < 0 || row >= rows || column >= entries.columns) continue;
      entries.add(row, column, value);
    }
  }
}

/// What `format` says. Where the parts were saved by hand, without it, their sizes tell.
std::string sparse_form(const Npz& npz, std::uint64_t rows) {
  if (!npz.arrays.contains("format")) {
    if (!npz.arrays.contains("indptr")) return "coo";
    return FlatValues(npz, "indptr").left() == rows + 1 ? "csr" : "csc";
  }
  Input input = npz.input("format");
  ArrayLayout layout = read_npy_header(input);
  layout.shape = {1};
  Block block;
  read_array(std::move(input.stream), layout, npz.scratch)->read(block);
  return block.annotations.empty() ? "" : block.annotations[0].text.c_str();
}

std::unique_ptr<Source> read_entries(const Npz& npz, const std::string& form, std::uint64_t rows,
                                     std::uint64_t columns) {
  FlatValues values(npz, "data");
  auto entries = std::make_unique<Entries>(npz.scratch);
  entries->type = values.type;
  entries->columns = columns;
  if (form == "coo") {
    add_coordinates(npz, values, static_cast<double>(rows), *entries);
  } else if (form == "bsr") {
    add_tiles(npz, values, rows, *entries);
  } else if (form == "dia") {
    add_diagonals(npz, values, static_cast<std::int64_t>(rows), *entries);
  } else {
    refuse("{} is a sparse matrix of the unknown form {}; save it as CSR", npz.file->name(),
           in_quotes(form));
  }
  entries->finish(rows);
  return entries;
}

}  // namespace

std::unique_ptr<Source> read_scipy_sparse(const Npz& npz) {
  const auto has = [&](const char* array) { return npz.arrays.contains(array); };
  if (!has("data") || !has("shape")) return nullptr;
  if (!has("indptr") && !has("row") && !has("coords") && !has("offsets")) return nullptr;
  const std::string& name = npz.file->name();
  FlatValues shape(npz, "shape");
  if (shape.left() != 2) {
    refuse("{} is a sparse array with {} axes; reshape it to rows and columns", name, shape.left());
  }
  if (has("fill_value") && FlatValues(npz, "fill_value").number() != 0) {
    refuse("{} is a sparse array whose gaps are not 0; save it as a dense one", name);
  }
  const std::uint64_t rows = shape.whole(0, 0x1p63), columns = shape.whole(0, 0x1p63);
  check_shape(name, rows, columns);
  if (rows == 0 || columns == 0) refuse("{} holds an empty matrix; give one with rows", name);

  const std::string form = sparse_form(npz, rows);
  std::unique_ptr<Source> source;
  if (form == "csr") {
    source = std::make_unique<NpzRows>(npz, rows, columns);
  } else if (form == "csc") {
    source = transposed(std::make_unique<NpzRows>(npz, columns, rows), npz.scratch);
  } else {
    source = read_entries(npz, form, rows, columns);
  }
  source->name = name;
  source->format = "SciPy .npz";
  source->promised_rows = rows;
  if (!has("format") && form == "csr" && rows == columns) {
    source->warnings.push_back(fmt::format(
        "{} does not say its form, and was taken for CSR; if it is CSC, use --transpose.", name));
  }
  return source;
}

}  // namespace bigmap
