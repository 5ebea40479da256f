#include <algorithm>
#include <filesystem>

#include "formats/delimited/records.hpp"
#include "formats/formats.hpp"
#include "formats/hdf5/hdf5_frame.hpp"
#include "formats/hdf5/hdf5_matrix.hpp"
#include "formats/matrix_market/read_matrix_market.hpp"
#include "formats/streams/encoding.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

namespace fs = std::filesystem;

struct Features {
  std::string place;  // For messages.
  std::vector<std::string> ids;
  std::vector<std::string> names;
  std::vector<std::string> kinds;  // Empty before version 3.
};

void name_columns(Features features, Head& head) {
  if (features.ids.size() != head.columns || features.names.size() != head.columns ||
      (!features.kinds.empty() && features.kinds.size() != head.columns)) {
    refuse("{} lists {} features, but the matrix has {}; use the files of one Cell Ranger run",
           features.place, with_commas(features.names.size()), with_commas(head.columns));
  }
  head.is_expression = true;
  head.names = std::move(features.names);
  if (features.ids != head.names) head.aliases = std::move(features.ids);
  if (!features.kinds.empty() && !features.kinds[0].empty()) head.feature_types = features.kinds;

  constexpr std::string_view gene = "Gene Expression";
  const std::size_t genes = std::ranges::count(features.kinds, gene);
  if (genes == 0 || genes == head.columns) return;
  for (const std::string& kind : features.kinds) head.unmapped.push_back(kind != gene);
  head.notes.push_back(fmt::format(
      "{} features that are not genes are kept, but left out of the map unless --columns is given.",
      with_commas(head.columns - genes)));
}

Features read_features(const fs::path& path) {
  Records records(Stream::open(path), '\t');
  Features features{records.stream().name()};
  while (records.next()) {
    const auto& fields = records.fields();
    features.ids.push_back(to_utf8(fields[0]));
    features.names.push_back(to_utf8(fields[fields.size() > 1 && !fields[1].empty()]));
    features.kinds.push_back(fields.size() > 2 ? to_utf8(fields[2]) : "");
  }
  return features;
}

class Barcoded : public Source {
 public:
  Barcoded(std::unique_ptr<Source> matrix, const fs::path& barcodes)
      : matrix_(std::move(matrix)), barcodes_(Stream::open(barcodes), '\t') {
    static_cast<Head&>(*this) = *matrix_;
    has_ids = true;
  }

  double fraction() const override { return matrix_->fraction(); }

 private:
  void fill(Block& block) override {
    if (!matrix_->read(block) && barcodes_.next()) refuse_count("more");
    for (std::size_t row = 0; row < block.rows; ++row) {
      if (!barcodes_.next()) refuse_count("fewer");
      append_text(block.ids, barcodes_.fields()[0]);
    }
  }

  [[noreturn]] void refuse_count(std::string_view how) const {
    refuse("{} lists {} barcodes than the matrix has cells; use the files of one Cell Ranger run",
           barcodes_.stream().name(), how);
  }

  std::unique_ptr<Source> matrix_;
  Records barcodes_;
};

std::vector<fs::path> entries(const fs::path& folder) {
  std::vector<fs::path> paths;
  std::error_code unreadable;
  for (const auto& entry : fs::directory_iterator(folder, unreadable)) {
    if (!entry.path().filename().native().starts_with('.')) paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

/// What comes before "matrix.mtx" in the path of each matrix, since archives such as GEO put a
/// sample's name there. Folders are searched only where there is none: versions 1 and 2 have one
/// for each genome.
std::vector<std::string> find_samples(const fs::path& folder, int depth) {
  const std::vector<fs::path> paths = entries(folder);
  std::vector<std::string> samples;
  for (const std::string path : paths) {
    if (path.ends_with("matrix.mtx") || path.ends_with("matrix.mtx.gz")) {
      samples.push_back(path.substr(0, path.rfind("matrix.mtx")));
    }
  }
  samples.erase(std::unique(samples.begin(), samples.end()), samples.end());
  if (!samples.empty() || depth == 0) return samples;
  for (const fs::path& path : paths) {
    std::ranges::move(find_samples(path, depth - 1), std::back_inserter(samples));
  }
  return samples;
}

fs::path part(const std::string& sample, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    for (const char* ending : {".gz", ""}) {
      std::error_code absent;
      if (fs::exists(sample + name + ending, absent)) return sample + name + ending;
    }
  }
  refuse(
      "{} is missing; a Cell Ranger folder has matrix.mtx, barcodes.tsv, and features.tsv or "
      "genes.tsv",
      short_path(sample + *names.begin()));
}

bool has_cells(const hdf5::Node& group) { return group.find("barcodes") && group.find("indptr"); }

}  // namespace

std::unique_ptr<Source> open_cell_ranger(Input& input) {
  if (input.stream) return nullptr;
  std::vector<std::string> samples = find_samples(input.path, 1);
  if (samples.empty()) return nullptr;
  if (samples.size() > 1) {
    for (std::string& sample : samples) sample = short_path(sample + "matrix.mtx");
    refuse("{} holds several Cell Ranger matrices ({}); name a folder that holds one", input.name,
           join(samples, ", "));
  }
  const std::string& sample = samples[0];
  Features features = read_features(part(sample, {"features.tsv", "genes.tsv"}));
  const fs::path barcodes = part(sample, {"barcodes.tsv"});
  auto matrix =
      read_matrix_market(Stream::open(part(sample, {"matrix.mtx"})), input.reading.scratch, true);
  auto source = std::make_unique<Barcoded>(std::move(matrix), barcodes);
  source->name = input.name;
  source->format = "Cell Ranger folder";
  name_columns(std::move(features), *source);
  return source;
}

std::unique_ptr<Source> hdf5::read_cell_ranger(const Node& root, const std::string& path) {
  std::vector<std::string> genomes = path.empty() ? root.children() : std::vector{path};
  std::erase_if(genomes, [&](const std::string& key) {
    const auto group = root.find(key);
    return !group || !has_cells(*group);
  });
  if (genomes.empty()) return nullptr;
  if (genomes.size() > 1) {
    refuse("{0} holds several genomes; name one, as in {0}:{1}, from: {2}", root.name(),
           to_utf8(genomes[0]), to_utf8(join(genomes, ", ")));
  }
  const Node group = root.at(genomes[0]);
  // A cell is a compressed column of genes, which is the same as a compressed row.
  const auto shape = group.at("shape").numbers<std::uint64_t>(0, 2);
  check_shape(group.name(), shape[1], shape[0]);
  auto source = read_compressed(group, shape[1], shape[0]).source;
  source->name = root.name();
  source->format = "Cell Ranger HDF5";
  if (const auto features = group.find("features")) {
    name_columns({features->name(), features->at("id").texts(), features->at("name").texts(),
                  features->at("feature_type").texts()},
                 *source);
  } else {
    const Node genes = group.at("genes");
    name_columns({genes.name(), genes.texts(), group.at("gene_names").texts()}, *source);
  }
  return annotated(std::move(source), {shape[1], Series{{}, group.at("barcodes")}});
}

}  // namespace bigmap
