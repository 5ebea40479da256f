// Chooses the columns to map and the column of labels.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "formats/formats.hpp"

namespace bigmap {

/// The columns of the map that rows are placed on.
struct ReferenceColumns {
  std::vector<std::string> names;
  std::vector<std::int32_t> mapped;
};

/// What the user asked of the columns.
struct Wishes {
  std::string labels;
  std::string columns;
  std::string drop_columns;
  std::string batch;
  std::optional<ReferenceColumns> reference;
};

/// The use of each of a text file's columns, from its header alone.
std::vector<Use> uses_of(const Wishes& wishes, const std::vector<std::string>& names);

/// Where --labels points within the input. With neither, it can only be a file.
struct LabelsPlace {
  std::optional<std::size_t> column;
  std::optional<std::size_t> annotation;
};
LabelsPlace find_labels(const Wishes& wishes, const Head& head);

/// The columns to map, in order; never the labels.
std::vector<std::int32_t> choose_columns(const Wishes& wishes, const Head& head);

}  // namespace bigmap
