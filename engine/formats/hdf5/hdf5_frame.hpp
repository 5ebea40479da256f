// Data frames in HDF5.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/hdf5/hdf5_node.hpp"
#include "formats/sources/source.hpp"

namespace bigmap::hdf5 {

/// One column of a data frame: plain, categorical or nullable.
struct Series {
  AnnotationHead head;
  Node values;
  bool is_categorical = false;  // Then the values are indices into the head's levels.
  std::optional<Node> missing;

  /// Appends to `cells`, as numbers or text as the head says.
  void read(std::uint64_t first, std::uint64_t count, AnnotationValues& cells) const;
};

/// A data frame in any of AnnData's layouts, or a dataset of records.
struct Frame {
  std::uint64_t rows = 0;
  std::optional<Series> index;
  std::vector<Series> columns;
  std::vector<std::string> warnings;
};

bool is_frame(const Node& node);
/// The oldest layout keeps categories apart from their frame, under `root`.
Frame open_frame(const Node& root, const Node& node);

/// `source` with the frame's index as its ids, and its columns as further annotations.
std::unique_ptr<Source> annotated(std::unique_ptr<Source> source, Frame frame);
/// The frame's numeric columns as a table, and the rest as its annotations.
std::unique_ptr<Source> read_frame(Frame frame, const std::string& name);

}  // namespace bigmap::hdf5
