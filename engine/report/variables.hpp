// The annotations and columns that a report can colour by.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "report/page.hpp"
#include "run/run.hpp"

namespace bigmap {

/// A page being filled, most useful things first, until it is as large as it may be.
struct Draft {
  /// Bytes. The rest of 40 MB is room for the description of the clusters.
  static constexpr std::size_t capacity = 36'000'000;

  Page page;
  std::vector<std::size_t> rows;   // Those that the page shows, rising.
  std::vector<std::string> notes;  // What the reader must know, such as what is left out.
  std::size_t promised = 0;        // Bytes that are not in the page yet.

  /// Keeps the blocks from `first` on, and `more` bytes to come, if they fit.
  bool keep(std::size_t first, std::size_t more);
  /// A block of `value(row)` for the page's rows.
  template <class T, class Value>
  std::size_t add_points(Value value) {
    std::vector<T> values(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = static_cast<T>(value(rows[i]));
    return page.add_numbers(values);
  }
};

/// Each adds as many as fit, and returns members of the description.
std::string add_annotations(Run& run, Draft& draft);
std::string add_columns(Run& run, Draft& draft);

}  // namespace bigmap
