#include <algorithm>
#include <cctype>

#include "core/path.hpp"
#include "core/text.hpp"
#include "export/arrays.hpp"
#include "export/documents.hpp"
#include "export/writers.hpp"
#include "run/stages.hpp"

namespace bigmap {
namespace {

void export_document(Run& run, void (*write)(Run&, const std::string&)) {
  const Job& job = run.job();
  if (!job.subject.empty() && job.subject != "points") {
    refuse("{} would hold the whole map, not \"{}\"; leave that out, or use .csv, .tsv or .npy",
           short_path(job.output), job.subject);
  }
  if (!run.has("clusters")) {
    refuse("{0} has no clusters yet; finish it with: bigmap resume {0}", job.map_name);
  }
  write(run, job.output);
}

}  // namespace

void export_array(Run& run) {
  const std::string& path = run.job().output;
  std::string name = path == "-" ? ".csv" : lowered(path);
  if (name.ends_with(".h5ad")) return export_document(run, write_h5ad);
  if (name.ends_with(".fcs")) return export_document(run, write_fcs);
  const bool gzipped = name.ends_with(".gz");
  if (gzipped) name.resize(name.size() - 3);
  if (!name.ends_with(".csv") && !name.ends_with(".tsv") && !name.ends_with(".npy")) {
    refuse(
        "cannot tell a format from the extension of {}; use .csv, .tsv or .npy, each with or "
        "without .gz, or .h5ad or .fcs",
        short_path(path));
  }

  const Sheet sheet = open_sheet(run, run.job().subject.empty() ? "points" : run.job().subject);
  Sink sink(path, gzipped);
  if (name.ends_with(".npy")) {
    write_npy(sheet, sink);
  } else {
    write_delimited(sheet, name.ends_with(".tsv") ? '\t' : ',', sink);
  }
  sink.finish();
}

}  // namespace bigmap
