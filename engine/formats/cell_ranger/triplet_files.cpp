#include "formats/cell_ranger/triplet_files.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <map>
#include <tuple>

#include "errors/error.hpp"
#include "formats/streams/encoding.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

std::vector<std::string> paths_in(const std::string& folder) {
  std::vector<std::string> paths;
  std::error_code unreadable;
  for (const auto& entry : std::filesystem::directory_iterator(folder, unreadable)) {
    if (!entry.path().filename().native().starts_with('.')) paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

bool is_letter(char byte) { return std::isalnum(static_cast<unsigned char>(byte)) != 0; }
std::string last_part(const std::string& path) { return path.substr(path.rfind('/') + 1); }
std::string unzipped(const std::string& path) {
  return path.substr(0, path.size() - (path.ends_with(".gz") ? 3 : 0));
}

std::vector<std::string> words_of(std::string name) {
  name = lowered(name);
  for (const std::string_view word : {"matrix", "barcodes", "features", "genes"}) {
    if (const std::size_t at = name.rfind(word); at != name.npos) name.insert(at, " ");
  }
  std::ranges::replace_if(
      name, [](char byte) { return std::ispunct(static_cast<unsigned char>(byte)); }, ' ');
  std::vector<std::string> words = split(name, ' ');
  std::erase(words, "");
  return words;
}

struct FileName {
  enum class Role { none, cells, genes };

  explicit FileName(const std::string& path) {
    const std::vector<std::string> words = words_of(last_part(unzipped(path)));
    for (const std::string& word : words) {
      if (is_one_of(word, "barcodes barcode cells cell cellnames")) {
        role = Role::cells;
      } else if (is_one_of(word, "features feature genes gene genenames")) {
        role = Role::genes;
      } else if (!word.starts_with("gse") &&
                 !is_one_of(word,
                            "matrix mtx tsv csv txt count counts names name ids all metadata")) {
        sample.push_back(word);
      }
      is_usual |= word == "barcodes" || word == "features";
    }
    if (words.empty() || !is_one_of(words.back(), "tsv csv txt")) role = Role::none;
  }

  bool says_no_more_than(const FileName& other) const {
    auto at = other.sample.begin();
    return std::ranges::all_of(sample, [&](const std::string& word) {
      at = std::find(at, other.sample.end(), word);
      return at != other.sample.end() && (++at, true);
    });
  }

  Role role = Role::none;
  bool is_usual = false;            // Named as Cell Ranger names it.
  std::vector<std::string> sample;  // The words that tell one sample's files from another's.
};

Triplet triplet_among(const std::string& matrix, const std::vector<std::string>& paths) {
  const FileName own(matrix);
  Triplet triplet{matrix};
  std::map<FileName::Role, std::tuple<std::size_t, bool, std::ptrdiff_t, std::ptrdiff_t>> best;
  for (const std::string& path : paths) {
    const FileName name(path);
    if (name.role == FileName::Role::none || !name.says_no_more_than(own)) continue;
    const std::tuple merit{name.sample.size(), name.is_usual,
                           std::ranges::mismatch(path, matrix).in1 - path.begin(),
                           -std::ssize(unzipped(path))};
    if (best.contains(name.role) && merit < best[name.role]) continue;
    best[name.role] = merit;
    (name.role == FileName::Role::cells ? triplet.cells : triplet.genes) = path;
    if (name.role == FileName::Role::cells) triplet.is_own = name.sample == own.sample;
  }
  return triplet;
}

/// Matrices that share their cells, such as spliced and unspliced counts, are no separate samples.
std::vector<Triplet> samples_among(const std::vector<std::string>& paths) {
  std::vector<Triplet> all;
  for (const std::string& path : paths) {
    if (!unzipped(path).ends_with(".mtx") || std::ranges::binary_search(paths, path + ".gz"))
      continue;
    Triplet triplet = triplet_among(path, paths);
    if (!triplet.cells.empty() || unzipped(path).ends_with("matrix.mtx")) all.push_back(triplet);
  }
  std::vector<Triplet> samples;
  for (const Triplet& triplet : all) {
    const auto yields_to = [&](const Triplet& other) {
      const auto rank = [](const Triplet& one) {
        return std::pair(one.is_own, unzipped(one.matrix).ends_with("matrix.mtx"));
      };
      return other.cells == triplet.cells && rank(other) > rank(triplet);
    };
    if (std::ranges::none_of(all, yields_to)) samples.push_back(triplet);
  }
  return samples;
}

/// Folders are searched only where there is no matrix: versions 1 and 2 have one for each genome.
std::vector<Triplet> samples_under(const std::string& folder, int depth) {
  const std::vector<std::string> paths = paths_in(folder);
  std::vector<Triplet> samples = samples_among(paths);
  if (!samples.empty() || depth == 0) return samples;
  for (const std::string& path : paths) {
    std::ranges::move(samples_under(path, depth - 1), std::back_inserter(samples));
  }
  return samples;
}

std::vector<Triplet> samples_with_prefix(const std::string& path) {
  const std::size_t end = path.find_last_of("/:");
  const std::string prefix = path.substr(end + 1);
  std::vector<Triplet> samples = samples_under(end == path.npos ? "." : path.substr(0, end), 0);
  std::erase_if(samples, [&](const Triplet& triplet) {
    const std::string name = last_part(triplet.matrix);
    return prefix.empty() || !name.starts_with(prefix) ||
           (is_letter(prefix.back()) && is_letter(name[prefix.size()]));
  });
  return samples;
}

}  // namespace

Triplet triplet_of(const std::string& matrix) {
  return triplet_among(matrix, paths_in(folder_of(matrix)));
}

std::vector<Triplet> find_triplets(const std::string& path, std::vector<std::string>& warnings) {
  std::error_code absent;
  if (path == "-") return {};
  if (!std::filesystem::exists(path, absent)) return samples_with_prefix(path);
  std::vector<Triplet> samples = samples_under(path, 3);
  const auto says = [&](const Triplet& triplet, std::string_view words) {
    return std::ranges::any_of(words_of(triplet.matrix.substr(path.size())),
                               [&](const std::string& word) { return is_one_of(word, words); });
  };
  if (std::ranges::any_of(samples, [&](const Triplet& one) { return says(one, "filtered"); })) {
    std::vector<std::string> raw;
    std::erase_if(samples, [&](const Triplet& one) {
      if (!says(one, "raw unfiltered") || says(one, "filtered")) return false;
      raw.push_back(short_path(one.matrix));
      return true;
    });
    if (!raw.empty()) {
      warnings.push_back(
          fmt::format("Read the filtered cells, and left out {}; name it to map every "
                      "droplet.",
                      abridged(raw)));
    }
  }
  for (auto one = samples.begin(); one != samples.end(); ++one) {
    const auto twin = std::ranges::find(one + 1, samples.end(), one->cells, &Triplet::cells);
    if (twin == samples.end() || one->cells.empty()) continue;
    refuse("{} holds several matrices of the same cells, such as {} and {}; name the one to map",
           short_path(path), short_path(one->matrix), short_path(twin->matrix));
  }
  return samples;
}

}  // namespace bigmap
