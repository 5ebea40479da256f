// Readers of delimited text that is not a rectangle of numbers.
#pragma once

#include <memory>
#include <string>

#include "formats/delimited/records.hpp"
#include "formats/sources/source.hpp"

namespace bigmap {

// Delimited text that is not a rectangle of numbers.

/// Lines of two nodes and perhaps a length, read as a sparse matrix whose ids are the nodes.
bool is_edge_list(const Sample& sample);
std::unique_ptr<Source> read_edge_list(Records& records, const Sample& sample,
                                       const std::string& scratch);

/// Half a distance matrix, read as a square whose other half is missing.
bool is_triangle(const Sample& sample);
std::unique_ptr<Source> read_triangle(Records& records, const Sample& sample,
                                      const std::string& scratch);

/// Labels, perhaps after ids, read as one annotation and no columns. It has no name unless the
/// first line is plainly a header.
std::unique_ptr<Source> read_label_list(Records records);

}  // namespace bigmap
