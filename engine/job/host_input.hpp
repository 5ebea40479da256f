// Spools the rows that a host gives until import reads them.
#pragma once

#include <span>
#include <string>

#include "job/journal.hpp"
#include "numeric/strided.hpp"

namespace bigmap {

/// A host's input, spooled in an unnamed file until import reads it. A call that fails adds
/// nothing.
class Given {
 public:
  explicit Given(const std::string& folder);

  const File& file() const { return file_; }
  bool has_rows() const { return columns_ > 0; }

  void add_rows(const Strided& rows);
  /// Each argument is one column; `starts` says how much of the other two there is.
  void add_sparse_rows(Strided values, Strided indices, const Strided& starts,
                       std::uint64_t columns);
  void add_text(const std::string& name, std::span<const char* const> strings);
  void add_numbers(const std::string& name, const Strided& numbers);

 private:
  template <class Append>
  void whole_or_nothing(Append append);
  void check_columns(std::uint64_t columns) const;

  File file_;
  std::uint64_t columns_ = 0;
};

}  // namespace bigmap
