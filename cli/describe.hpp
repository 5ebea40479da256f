// Puts the library's JSON into words.
#pragma once

#include <string>

namespace bigmap::cli {

// The library's JSON, put into words. `info` is from bigmap_info and `result` from bigmap_result.

/// "60,000 rows in 2-D, 10 clusters from 85 basins"
std::string headline(const std::string& info);
std::string describe_map(const std::string& info);
/// Empty if no cluster has a name.
std::string describe_names(const std::string& info);
std::string describe_result(const std::string& result);
std::string indented(const std::string& json);

}  // namespace bigmap::cli
