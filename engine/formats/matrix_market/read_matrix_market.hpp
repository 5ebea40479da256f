// Reads Matrix Market files.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "formats/formats.hpp"

namespace bigmap {

struct MatrixSize {
  std::uint64_t rows = 0;
  std::uint64_t columns = 0;
  bool is_cell_rangers = false;  // A comment says so.
};

bool is_matrix_market(Stream& stream);

/// A Matrix Market file, or if `turns` says so its columns as rows, at no extra cost.
std::unique_ptr<Source> read_matrix_market(std::unique_ptr<Stream> stream, const Reading& reading,
                                           const std::function<bool(const MatrixSize&)>& turns);

}  // namespace bigmap
