#include "formats/cell_ranger/features.hpp"
#include "formats/hdf5/hdf5_frame.hpp"
#include "formats/hdf5/hdf5_matrix.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {

std::unique_ptr<Source> hdf5::read_cell_ranger(const Node& root, const std::string& path) {
  std::vector<std::string> genomes = path.empty() ? root.children() : std::vector{path};
  std::erase_if(genomes, [&](const std::string& key) {
    return !root.obstacle(key).empty() || !root.find(key + "/barcodes") ||
           !root.find(key + "/indptr");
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
    name_features({features->name(), features->at("id").texts(), features->at("name").texts(),
                   features->at("feature_type").texts()},
                  *source);
  } else {
    const Node genes = group.at("genes");
    name_features({genes.name(), genes.texts(), group.at("gene_names").texts()}, *source);
  }
  return annotated(std::move(source), {shape[1], Series{{}, group.at("barcodes")}});
}

}  // namespace bigmap
