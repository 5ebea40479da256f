// Readers of delimited text that is not a rectangle of numbers.
#pragma once

#include <memory>
#include <string>

#include "formats/delimited/records.hpp"
#include "formats/formats.hpp"

namespace bigmap {

/// Lines of two nodes and perhaps a length, read as a sparse matrix whose ids are the nodes.
bool is_edge_list(const Sample& sample, const Reading& reading);
std::unique_ptr<Source> read_edge_list(Records& records, const Sample& sample,
                                       const Reading& reading);

/// Half a distance matrix, read as a square whose other half is missing.
bool is_triangle(const Sample& sample);
std::unique_ptr<Source> read_triangle(Records& records, const Sample& sample,
                                      const Reading& reading);

/// Labels, perhaps with ids, read as annotations and no columns. The labels have no name unless the
/// first line is plainly a header. `column` is a heading or a place, or empty.
std::unique_ptr<Source> read_label_list(Records records, const std::string& column);

namespace label_list {
constexpr std::string_view format = "list of labels";
/// Its annotations. `whole_line` is the label if the id is no id, and empty if that cannot be.
enum : std::size_t { label, whole_line, sample, annotations };
}  // namespace label_list

}  // namespace bigmap
