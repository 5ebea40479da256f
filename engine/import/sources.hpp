// Sources that are not one file: a host's rows, joined inputs, edges as rows.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/formats.hpp"
#include "import/column_selection.hpp"
#include "system/file.hpp"

namespace bigmap {

/// The rows that a host appended to its journal.
std::unique_ptr<Source> read_host_rows(const File& journal);

/// The samples of all these inputs, in order. A crew reads several inputs at once, into scratch
/// files.
std::vector<std::unique_ptr<Source>> open_all_samples(const std::vector<std::string>& paths,
                                                      const Reading& reading, Crew* crew);

/// The rows of several sources, with columns matched by name and a last annotation, `source`, whose
/// levels name them. While it is read, its name is that of the current source.
std::unique_ptr<Source> joined(std::vector<std::unique_ptr<Source>> sources, const Wishes& wishes);

/// A table whose rows are edges as a sparse matrix; any other as it is.
std::unique_ptr<Source> as_graph(std::unique_ptr<Source> rows, const Reading& reading);

}  // namespace bigmap
