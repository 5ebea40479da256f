#include <algorithm>
#include <cctype>

#include "core/snapshot.hpp"
#include "export/arrays.hpp"
#include "export/writers.hpp"
#include "plan/stages.hpp"

namespace bigmap {

void export_array(Run& run) {
  const std::string& path = run.job().output;
  const std::string array = run.job().subject.empty() ? "points" : run.job().subject;
  if (path != "-" && is_map_file(path)) {
    refuse("{} is a map, and an export would destroy it; choose another name", short_path(path));
  }

  std::string name = path == "-" ? ".csv" : path;
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
  const bool gzipped = name.ends_with(".gz");
  if (gzipped) name.resize(name.size() - 3);
  if (!name.ends_with(".csv") && !name.ends_with(".tsv") && !name.ends_with(".npy")) {
    refuse("cannot tell a format from the extension of {}; use .csv, .tsv or .npy",
           short_path(path));
  }

  const Sheet sheet = open_sheet(run, array);
  Sink sink(path, gzipped);
  if (name.ends_with(".npy")) {
    write_npy(sheet, sink);
  } else {
    write_delimited(sheet, name.ends_with(".tsv") ? '\t' : ',', sink);
  }
  sink.finish();
}

}  // namespace bigmap
