// An annotation or a column, taken as categories.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "table/table.hpp"

namespace bigmap {

/// The annotation or input column called `name`, with a category for each number if it holds
/// numbers. `option` is what named it, for messages. Every worker calls these.
std::optional<Annotation> find_categories(Run& run, const Option& option, const std::string& name);
/// The same, but refuses a name that the map does not have.
Annotation open_categories(Run& run, const Option& option, const std::string& name);

/// What tells the samples apart: --batch, or else the annotation `source`. Empty if neither does.
std::string sample_annotation(Run& run);

/// The rows in each category, then those in none.
std::vector<std::size_t> category_sizes(const Annotation& categories);

/// Stores an annotation, in place of the one at `index` or after the last.
void put_annotation(Run& run, std::size_t index, const Annotation& annotation);

}  // namespace bigmap
