// A source over a matrix that is stored column by column.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/spool.hpp"

namespace bigmap {

/// A dense matrix that is stored column by column, read in strips of rows.
class Strips : public Source {
 public:
  /// The type and the columns must be set by the first read.
  Strips(std::shared_ptr<const Spool> values, std::size_t rows)
      : values_(std::move(values)), rows_(rows), end_(rows) {}
  double fraction() const override;
  /// Goes on at row `first`, and gives at most `count` rows.
  void select(std::size_t first, std::size_t count);

  std::uint64_t offset = 0;        // Bytes before the first value.
  std::vector<std::size_t> order;  // Optional: for each column, its place among the stored ones.
  std::vector<std::string> ids;

 protected:
  void fill(Block& block) override;

 private:
  void load_strip();

  std::shared_ptr<const Spool> values_;
  std::size_t rows_;
  std::size_t row_ = 0;
  std::size_t end_;
  std::string strip_;  // Column by column.
  std::size_t strip_first_ = 0;
  std::size_t strip_rows_ = 0;
};

}  // namespace bigmap
