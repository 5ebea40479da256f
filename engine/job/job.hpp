// What a master asks of its workers.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/catalogue.hpp"

namespace bigmap {

/// What a master asks of its workers.
struct Job {
  std::string name;  // One of those that the table of options lists.
  std::string map_name;
  std::vector<std::string>
      inputs;           // Absolute paths, or "-" for standard input; for name, CLUSTER=NAME.
  std::string subject;  // The array to export, or the kind of plot.
  std::string
      output;       // An absolute path, "-" for standard output, or none for a table as the result.
  Options options;  // Those set for this job.
  /// As JSON, the catalogue of the commit to read; for transform, of the reference.
  std::string pinned;

  bool writes() const {
    return name == "run" || name == "resume" || name == "cluster" || name == "transform" ||
           name == "name";
  }

  std::string encode() const;
  static Job decode(std::string_view bytes);
};

}  // namespace bigmap
