#include "formats/loom/read_loom.hpp"

#include <charconv>
#include <utility>

#include "formats/hdf5/hdf5_frame.hpp"
#include "formats/hdf5/hdf5_matrix.hpp"
#include "formats/hdf5/hdf5_turned.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap::hdf5 {
namespace {

/// Before version 3 text is ASCII, in which é is &#233;.
std::string unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t at; (at = text.find("&#")) != text.npos;) {
    plain += text.substr(0, at);
    text.remove_prefix(at);
    std::uint32_t code = 0;
    const char* last = text.data() + text.size();
    const char* end = std::from_chars(text.data() + 2, last, code).ptr;
    if (end != last && *end == ';' && code >= 0x80) {
      append_code_point(plain, code);
      text.remove_prefix(end + 1 - text.data());
    } else {
      plain += text[0];
      text.remove_prefix(1);
    }
  }
  return plain.append(text);
}

class Unescaped : public Source {
 public:
  explicit Unescaped(std::unique_ptr<Source> source) : source_(std::move(source)) {
    Head::operator=(*source_);
  }
  double fraction() const override { return source_->fraction(); }

 private:
  void fill(Block& block) override {
    source_->read(block, crew_);
    block.ids = unescaped(block.ids);
    for (AnnotationValues& cells : block.annotations) cells.text = unescaped(cells.text);
  }

  std::unique_ptr<Source> source_;
};

/// The attributes that have one value for each of `count` rows or columns.
std::vector<Series> attributes_in(const Node& group, std::uint64_t count,
                                  std::vector<std::string>& others) {
  std::vector<Series> found;
  for (const std::string& key : group.children()) {
    const Node values = group.at(key);
    if (values.shape().size() != 1 || !values.type()) {
      others.push_back(to_utf8(values.path()));
      continue;
    }
    if (values.size() != count) {
      refuse("{} has {} values where the matrix needs {}; save the file again", values.name(),
             with_commas(values.size()), with_commas(count));
    }
    const AnnotationType type{values.type(), values.is_boolean()};
    const bool is_numeric = type.values != Type::text && !type.is_boolean;
    found.push_back({{.name = to_utf8(key), .is_numeric = is_numeric, .type = type}, values});
  }
  return found;
}

/// Removes the attribute whose plain name comes first among `words`.
std::optional<Series> take_attribute(std::vector<Series>& attributes, std::string_view words) {
  for (const std::string& word : split(words, ' ')) {
    for (auto series = attributes.begin(); series != attributes.end(); ++series) {
      if (plain_word(series->head.name) != word) continue;
      Series taken = *series;
      taken.head.is_numeric = false;
      attributes.erase(series);
      return taken;
    }
  }
  return {};
}

void name_genes(const Node& row_attrs, Head& head) {
  std::vector<std::string> others;
  std::vector<Series> attributes = attributes_in(row_attrs, head.columns, others);
  const auto take = [&](std::string_view words) {
    const auto series = take_attribute(attributes, words);
    return series ? unpack(unescaped(pack(series->values.texts()))) : std::vector<std::string>();
  };
  head.names = take("gene varnames genenames genename genesymbol genesymbols genes symbol name");
  head.aliases = take("accession geneids geneid ensemblids ensemblid");
  head.feature_types = take("featuretypes");
  if (head.names.empty()) std::swap(head.names, head.aliases);
}

}  // namespace

std::unique_ptr<Source> read_loom(const Node& root, const std::string& path,
                                  const std::string& scratch) {
  const auto shape_at = [&](const std::string& key) {
    const auto node = root.find(key);
    const bool is_numeric = node && node->type().value_or(Type::text) != Type::text;
    return is_numeric ? node->shape() : std::vector<std::uint64_t>();
  };
  if (!root.find("col_attrs") || !root.find("row_attrs")) return nullptr;
  const std::string chosen = path.empty() ? "matrix" : path;
  const bool has_genes = chosen == "matrix" || chosen.starts_with("layers/");
  const std::vector<std::uint64_t> shape = shape_at(chosen);
  if (shape.size() != 2 || (!has_genes && !chosen.starts_with("col_attrs/"))) return nullptr;

  auto matrix = has_genes ? read_turned(root, chosen) : read_matrix(root, chosen, scratch).source;
  matrix->format = "loom";
  matrix->is_turned = matrix->is_expression = has_genes;
  if (has_genes) name_genes(root.at("row_attrs"), *matrix);
  std::vector<std::string> others;
  Frame cells{shape[has_genes ? 1 : 0]};
  cells.columns = attributes_in(root.at("col_attrs"), cells.rows, others);
  cells.index = take_attribute(cells.columns,
                               "cellid obsnames cellnames cellname cellids barcode barcodes cell");
  if (const auto layers = root.find("layers"); layers && layers->is_group()) {
    for (const std::string& key : layers->children()) others.push_back("layers/" + to_utf8(key));
  }
  if (path.empty() && !others.empty()) {
    matrix->notes.push_back(fmt::format("Not read, unless named as in {}:{}: {}", root.name(),
                                        others[0], abridged(others)));
  }
  return std::make_unique<Unescaped>(annotated(std::move(matrix), std::move(cells)));
}

}  // namespace bigmap::hdf5
