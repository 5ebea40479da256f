#include <algorithm>
#include <array>

#include "export/exportables.hpp"
#include "formats/streams/sink.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

void export_document(Run& run, void (*write)(Run&, const std::string&)) {
  const Job& job = run.job();
  if (!job.subject.empty() && job.subject != "points") {
    refuse("{} would hold the whole map, not \"{}\"; leave that out, or use .csv, .tsv or .npy",
           short_path(job.output), job.subject);
  }
  if (!run.has(section::clusters)) {
    refuse("{0} has no clusters yet; finish it with: bigmap resume {0}", job.map_name);
  }
  write(run, job.output);
}

void export_sheet(Run& run, void (*write)(const Sheet&, Sink&)) {
  const Job& job = run.job();
  const Sheet sheet = open_sheet(run, job.subject.empty() ? "points" : job.subject);
  Sink sink(job.output, lowered(job.output).ends_with(".gz"));
  write(sheet, sink);
  sink.finish();
}

struct Writer {
  std::string_view extension;
  void (*write)(Run&);
  bool may_be_gzipped;
};

}  // namespace

// These declare a function of another file where it is used, so that a format needs only its row.
// A sheet is any one array or table. A document holds the imported values with their map.
#define SHEET(function)                 \
  [](Run& run) {                        \
    void function(const Sheet&, Sink&); \
    export_sheet(run, function);        \
  },                                    \
      true
#define DOCUMENT(function)                   \
  [](Run& run) {                             \
    void function(Run&, const std::string&); \
    export_document(run, function);          \
  },                                         \
      false

constexpr std::array writers = std::to_array<Writer>({
    {".csv", SHEET(write_csv)},
    {".tsv", SHEET(write_tsv)},
    {".npy", SHEET(write_npy)},
    {".h5ad", DOCUMENT(write_h5ad)},
    {".fcs", DOCUMENT(write_fcs)},
});

void export_array(Run& run) {
  const std::string& path = run.job().output;
  const std::string name = path == "-" ? ".csv" : lowered(path);
  for (const Writer& writer : writers) {
    if (name.ends_with(writer.extension) ||
        (writer.may_be_gzipped && name.ends_with(std::string(writer.extension) + ".gz"))) {
      return writer.write(run);
    }
  }
  refuse(
      "cannot tell a format from the extension of {}; use .csv, .tsv or .npy, each with or "
      "without .gz, or .h5ad or .fcs",
      short_path(path));
}

}  // namespace bigmap
