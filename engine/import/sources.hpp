// Sources that are not one file: a host's rows, joined inputs, edges as rows.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/sources/source.hpp"
#include "system/file.hpp"

namespace bigmap {

/// The rows that a host appended to its journal.
std::unique_ptr<Source> read_host_rows(const File& journal);

/// The rows of several sources, with columns matched by name and a `source` annotation. While it is
/// read, its name is that of the current source. `compensates` says that spillover matters.
std::unique_ptr<Source> joined(std::vector<std::unique_ptr<Source>> sources, bool compensates);

/// Rows of two node numbers, and perhaps a length, as a sparse matrix.
std::unique_ptr<Source> from_edge_rows(Source& rows, const std::string& scratch);

}  // namespace bigmap
