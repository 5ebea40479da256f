// Pairs the columns of several inputs.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "import/column_selection.hpp"

namespace bigmap {

/// The columns that any of several inputs has. They may differ only outside the mapped ones.
class JoinedColumns {
 public:
  /// `joint` starts as a copy of one input's head, and gains the others' further columns.
  explicit JoinedColumns(Head& joint)
      : joint_(joint), first_(joint.name), first_columns_(joint.columns) {}

  /// Says where each of the input's columns goes. The input must outlive this.
  std::vector<std::int32_t> add(const Head& input);
  /// Refuses a difference in a mapped column, and tells of the others.
  void check(const Wishes& wishes);

 private:
  struct Paired {
    const Head* head;
    std::vector<std::int32_t> places;
  };

  void pair_by_other_names(const Head& input, std::vector<std::int32_t>& places) const;
  void append(const Head& input, std::size_t column);
  void check_presence(const Paired& input, const std::vector<bool>& is_mapped);
  void check_names(const Paired& input, const std::vector<bool>& is_mapped, const Wishes& wishes);

  Head& joint_;
  std::string first_;
  std::size_t first_columns_;
  std::vector<Paired> inputs_;
};

}  // namespace bigmap
