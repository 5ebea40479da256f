// Applies --missing.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "formats/sources/source.hpp"
#include "import/kept_rows.hpp"
#include "run/run.hpp"

namespace bigmap {

/// Applies --missing to the mapped columns.
class MissingValues {
 public:
  MissingValues(Missing policy, const Head& head, std::span<const std::int32_t> mapped);

  /// Drops the block's incomplete rows, noting them in the roster, or turns its infinities to NaN.
  /// `file` is where the block came from.
  void treat(const std::string& file, Block& block, Roster& roster);
  /// Whether the input will be refused, so that storing more of it is no use.
  bool is_doomed() const { return values_ > 0 && policy_ == Missing::refuse; }
  /// After the last block: refuses the input if need be, and then says what was done.
  void check(const Roster& roster) const;
  void report(Run& run) const;

 private:
  Missing policy_;
  const Head& head_;
  std::vector<bool> is_mapped_;
  std::vector<std::uint64_t> by_column_;
  std::uint64_t values_ = 0;
  std::uint64_t rows_ = 0;
  std::string first_place_;
};

}  // namespace bigmap
