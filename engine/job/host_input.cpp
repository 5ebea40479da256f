#include "job/host_input.hpp"

#include <algorithm>
#include <vector>

namespace bigmap {
namespace {

constexpr std::uint64_t values_in_record = 1 << 19;

std::vector<double> doubles_of(const Strided& array, std::uint64_t first, std::uint64_t last) {
  std::vector<double> doubles((last - first) * array.columns);
  to_doubles(array.type, array.read(first, last).data(), doubles.size(), doubles.data());
  return doubles;
}

template <class T>
Record record_of(std::string_view name, const std::vector<T>& values, std::uint64_t rows,
                 std::uint64_t columns) {
  const auto* bytes = reinterpret_cast<const char*>(values.data());
  return {
      std::string(name), type_of<T>(), rows, columns, {bytes, bytes + values.size() * sizeof(T)}};
}

}  // namespace

Given::Given(const std::string& folder) : file_(File::unnamed(folder, "the copy of the input")) {}

template <class Append>
void Given::whole_or_nothing(Append append) {
  const std::uint64_t size = file_.size();
  try {
    append();
  } catch (...) {
    file_.truncate(size);
    throw;
  }
}

void Given::check_columns(std::uint64_t columns) const {
  if (columns == 0 || columns > INT32_MAX) {
    refuse("the rows have {} columns, but must have from 1 to {}", columns, INT32_MAX);
  }
  if (has_rows() && columns != columns_) {
    refuse("these rows have {} columns, but the earlier ones have {}", columns, columns_);
  }
}

void Given::add_rows(const Strided& rows) {
  check_columns(rows.columns);
  whole_or_nothing([&] {
    const std::uint64_t step = 1 + values_in_record / rows.columns;
    for (std::uint64_t first = 0; first < rows.rows; first += step) {
      const std::uint64_t last = std::min(first + step, rows.rows);
      append_record(file_, {std::string(given::rows), rows.type, last - first, rows.columns,
                            rows.read(first, last)});
    }
  });
  columns_ = rows.columns;
}

void Given::add_sparse_rows(Strided values, Strided indices, const Strided& starts,
                            std::uint64_t columns) {
  check_columns(columns);
  const std::vector<double> bounds = doubles_of(starts, 0, starts.rows);
  if (!(bounds[0] >= 0) || !std::is_sorted(bounds.begin(), bounds.end())) {
    fail(Status::bad_call, "the starts of sparse rows must rise from 0 or more");
  }
  whole_or_nothing([&] {
    for (std::size_t first = 0, last = 0; first + 1 < bounds.size(); first = last) {
      std::vector<std::int64_t> offsets{0};
      while (last + 1 < bounds.size() && bounds[last] - bounds[first] < values_in_record) {
        offsets.push_back(static_cast<std::int64_t>(bounds[++last] - bounds[first]));
      }
      const auto from = static_cast<std::uint64_t>(bounds[first]);
      const auto to = static_cast<std::uint64_t>(bounds[last]);
      std::vector<std::int32_t> chosen;
      for (const double index : doubles_of(indices, from, to)) {
        if (!(index >= 0 && index < static_cast<double>(columns))) {
          fail(Status::bad_call, "a sparse row has the index {}, but {} columns", index, columns);
        }
        chosen.push_back(static_cast<std::int32_t>(index));
      }
      append_record(file_, record_of(given::starts, offsets, last - first, columns));
      append_record(file_, record_of(given::indices, chosen, to - from, 1));
      append_record(file_,
                    {std::string(given::values), values.type, to - from, 1, values.read(from, to)});
    }
  });
  columns_ = columns;
}

void Given::add_text(const std::string& name, std::span<const char* const> strings) {
  Record record{.name = name, .rows = strings.size()};
  for (const char* text : strings) record.bytes.append(text ? text : "").push_back('\0');
  whole_or_nothing([&] { append_record(file_, record); });
}

void Given::add_numbers(const std::string& name, const Strided& numbers) {
  const std::vector<double> doubles = doubles_of(numbers, 0, numbers.rows);
  whole_or_nothing(
      [&] { append_record(file_, record_of(name, doubles, numbers.rows, numbers.columns)); });
}

}  // namespace bigmap
