#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "export/exportables.hpp"
#include "export/neighbour_graph.hpp"
#include "formats/arrow/arrow_module.hpp"
#include "formats/h5ad/write_h5ad.hpp"
#include "formats/streams/opened_paths.hpp"
#include "formats/streams/sink.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

bool is_dry(Run& run) { return run.job().options.flag(option::dry_run); }

void export_document(Run& run, void (*write)(Run&, const std::string&)) {
  const Job& job = run.job();
  if (!job.subject.empty() && job.subject != "points") {
    refuse(
        "{} would hold the whole map, not \"{}\"; leave that out, or use .csv, .tsv, .npy or "
        ".parquet",
        short_path(job.output), job.subject);
  }
  if (!run.has(section::clusters)) {
    refuse("{0} has no clusters yet; finish it with: bigmap resume {0}", job.map_name);
  }
  if (!is_dry(run)) write(run, job.output);
}

void export_sheet(Run& run, void (*write)(const Sheet&, Sink&)) {
  if (is_dry(run)) return;
  const Job& job = run.job();
  const Sheet sheet = open_sheet(run, job.subject.empty() ? "points" : job.subject);
  Sink sink(job.output, lowered(job.output).ends_with(".gz"));
  write(sheet, sink);
  sink.finish();
}

void export_h5ad(Run& run) {
  export_document(
      run, [](Run& map, const std::string& path) { write_h5ad(map, path, neighbour_graph(map)); });
}

void export_parquet(Run& run) {
  export_sheet(run, load_arrow("writing " + short_path(run.job().output)).write_parquet);
}

/// Refuses a place that cannot be written, or must not be.
void check_output(Run& run) {
  const Job& job = run.job();
  if (job.output == "-") return;
  const std::string name = short_path(job.output);
  if (is_marked(run.catalogue().get(fact::input_marks), job.map_name, job.output)) {
    refuse("{} is the input that {} was made from; name another file", name, job.map_name);
  }
  struct stat status {};
  if (stat(job.output.c_str(), &status) == 0 && S_ISDIR(status.st_mode)) {
    refuse("{} is a folder; name a file", name);
  }
  if (is_dry(run)) File::beside(job.output);
}

struct Writer {
  std::string_view extension;
  void (*write)(Run&);
  bool may_be_gzipped = false;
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
  }

constexpr std::array writers = std::to_array<Writer>({
    {".csv", SHEET(write_csv)},
    {".tsv", SHEET(write_tsv)},
    {".npy", SHEET(write_npy)},
    {".parquet", export_parquet},
    {".h5ad", export_h5ad},
    {".fcs", DOCUMENT(write_fcs)},
});

void export_array(Run& run) {
  check_output(run);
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
      "without .gz, or .parquet, .h5ad or .fcs",
      short_path(path));
}

}  // namespace bigmap
