#include "formats/hdf5/hdf5_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "formats/crew/message.hpp"
#include "formats/hdf5/hdf5_frame.hpp"
#include "formats/sources/divisible.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap::hdf5 {
namespace {

bool is_numeric(const Node& node) { return node.type().value_or(Type::text) != Type::text; }

/// The shape of a sparse matrix in AnnData's current layout or its first.
std::optional<Node> sparse_shape(const Node& node) {
  if (!node.is_group() || !node.find("indptr")) return {};
  const auto shape = node.attribute("shape");
  return shape ? shape : node.attribute("h5sparse_shape");
}

class Dense : public Divisible {
 public:
  explicit Dense(const Node& values)
      : values_(values), rows_(values.size()), missing_(values.missing_value()) {
    name = values.name();
    type = *values.type();
    if (!std::isnan(missing_) && type != Type::f32)
      type = size_of(type) <= 2 ? Type::f32 : Type::f64;
    promised_rows = rows_;
    columns = 1;
    const auto shape = values.shape();
    for (std::size_t axis = 1; axis < shape.size(); ++axis) {
      check_shape(name, rows_, shape[axis]);
      check_shape(name, rows_, columns *= shape[axis]);
    }
    check_shape(name, rows_, columns);
    if (columns == 0) refuse("{} has no columns", name);
    if (values.has_gaps()) {
      warnings.push_back(
          name + " is a virtual dataset with parts that have no source; they hold its fill value.");
    }
    if (shape.size() > 1 && values.attribute("rhdf5-NA.OK")) {
      notes.push_back(
          name + " was saved by R, whose columns are the rows here; --transpose gives R's rows.");
    }
    const std::uint64_t row_bytes = columns * size_of(type);
    const std::uint64_t piece_rows = round_up(block_bytes / row_bytes + 1, values.chunk_length());
    divide({read_pieces, values.address(), rows_, piece_rows, piece_rows * row_bytes});
  }

 private:
  static PieceWork read_pieces(std::string_view address, const Reading& /*reading*/) {
    return work_on(std::make_shared<Dense>(Node::at_address(address)));
  }

  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    const std::size_t row_bytes = columns * size_of(type);
    block.rows = std::min<std::uint64_t>({rows_ - first, most, block_bytes / row_bytes + 1});
    block.values.resize(block.rows * row_bytes);
    values_.read(first, block.rows, type, block.values.data());
    if (!std::isnan(missing_)) {
      std::vector<double> numbers = widen(type, std::exchange(block.values, {}));
      std::ranges::replace(numbers, type == Type::f32 ? static_cast<float>(missing_) : missing_,
                           NAN);
      append_as(type, numbers, block.values);
    }
  }

  Node values_;
  std::uint64_t rows_;
  double missing_;
};

class Compressed : public Divisible {
 public:
  Compressed(const Node& group, std::uint64_t rows, std::uint64_t width)
      : values_(group.at("data")),
        indices_(group.at("indices")),
        starts_(group.at("indptr")),
        rows_(rows) {
    name = group.name();
    if (!is_numeric(values_) || values_.shape().size() != 1 || starts_.size() != rows + 1 ||
        indices_.size() != values_.size()) {
      refuse("{}: the parts of the sparse matrix do not fit its shape; save the file again", name);
    }
    type = *values_.type();
    is_sparse = true;
    columns = width;
    promised_rows = rows;
    // The lead handles every entry, so only decoding is worth dealing out. Rows do not end where
    // chunks do, and the chunk at either end of a piece is decoded twice.
    if (!values_.is_compressed() && !indices_.is_compressed()) return;
    const std::uint64_t entries =
        std::max({4 * values_.chunk_length(), 4 * indices_.chunk_length(), std::uint64_t{1} << 18});
    const std::uint64_t piece_rows = entries / (values_.size() / (rows + 1) + 1) + 1;
    divide({read_pieces, to_message(group.address(), rows, width), rows, piece_rows,
            entries * (size_of(type) + sizeof(std::int32_t))});
  }

 private:
  static PieceWork read_pieces(std::string_view recipe, const Reading& /*reading*/) {
    std::string address;
    std::uint64_t rows = 0;
    std::uint64_t width = 0;
    from_message(recipe, address, rows, width);
    return work_on(std::make_shared<Compressed>(Node::at_address(address), rows, width));
  }

  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    if (first == rows_) return;
    const auto starts = starts_.numbers<std::int64_t>(
        first, std::min<std::uint64_t>({rows_ - first, most, 4096}) + 1);
    if (starts[0] < 0 || !std::ranges::is_sorted(starts)) {
      refuse("{} does not rise; save the file again", starts_.name());
    }
    while (block.rows + 1 < starts.size() &&
           static_cast<std::size_t>(block.starts.back()) < block_bytes / size_of(type)) {
      block.starts.push_back(starts[++block.rows] - starts[0]);
    }
    const std::uint64_t entries = block.starts.back();
    block.indices = indices_.numbers<std::int32_t>(starts[0], entries);
    block.values.resize(entries * size_of(type));
    values_.read(starts[0], entries, type, block.values.data());
  }

  Node values_;
  Node indices_;
  Node starts_;
  std::uint64_t rows_;
};

Rows read_sparse(const Node& group, const std::string& scratch) {
  const auto shape = sparse_shape(group)->numbers<std::uint64_t>(0, 2);
  check_shape(group.name(), shape[0], shape[1]);
  auto encoding = group.attribute("encoding-type");
  if (!encoding) encoding = group.attribute("h5sparse_format");
  const std::string order = encoding ? encoding->texts(0, 1)[0].substr(0, 3) : "";
  if (order == "csr") return read_compressed(group, shape[0], shape[1]);
  if (order != "csc") {
    refuse("{} does not say whether it is stored by row or by column; save it with anndata",
           group.name());
  }
  return {transposed(read_compressed(group, shape[1], shape[0]).source, scratch), shape[0]};
}

/// `budget` bounds the search, since groups may contain themselves.
void add_contents(const Node& node, std::size_t depth, int& budget, Contents& contents) {
  if (sparse_shape(node) || (is_numeric(node) && node.shape().size() > 1)) {
    contents.matrices.push_back(node.path());
  } else if (depth < 6) {
    if (!node.is_group() && is_frame(node)) contents.tables.push_back(node.path());
    for (const std::string& key : node.children()) {
      if (--budget < 0) return;
      if (std::string why = node.obstacle(key); !why.empty()) {
        contents.obstacles.push_back(std::move(why));
      } else if (const auto child = node.find(key)) {
        add_contents(*child, depth + 1, budget, contents);
      }
    }
  }
}

/// A table's first field of text names its rows only if its values differ. Unless it is called an
/// index, it is an annotation too.
Frame open_table(const Node& root, const Node& node) {
  Frame frame = open_frame(root, node);
  if (node.is_group() || !frame.index || is_one_of(frame.index->head.name, "index id"))
    return frame;
  const auto texts = frame.index->values.texts(0, std::min<std::uint64_t>(frame.rows, 1 << 16));
  frame.columns.insert(frame.columns.begin(), *frame.index);
  if (std::set(texts.begin(), texts.end()).size() < texts.size()) frame.index.reset();
  return frame;
}

}  // namespace

Rows read_compressed(const Node& group, std::uint64_t rows, std::uint64_t columns) {
  return {std::make_unique<Compressed>(group, rows, columns), rows};
}

Rows read_matrix(const Node& root, const std::string& path, const std::string& scratch) {
  const auto node = root.find(path);
  if (node && sparse_shape(*node)) return read_sparse(*node, scratch);
  if (node && is_numeric(*node) && !node->shape().empty()) {
    return {std::make_unique<Dense>(*node), node->size()};
  }
  if (node && is_frame(*node)) {
    const Frame frame = open_table(root, *node);
    return {read_frame(frame, node->name()), frame.rows};
  }
  const Contents contents = find_contents(root);
  std::vector<std::string> paths = contents.matrices;
  paths.insert(paths.end(), contents.tables.begin(), contents.tables.end());
  if (paths.empty() && !contents.obstacles.empty()) refuse("{}", contents.obstacles[0]);
  if (paths.empty()) refuse("{} is an HDF5 file with no matrix of numbers in it", root.name());
  paths.resize(std::min<std::size_t>(paths.size(), 30));
  refuse("{0} {1}; name one, as in {0}:{2}, from: {3}", root.name(),
         path.empty() ? "holds several matrices" : fmt::format("has no matrix \"{}\"", path),
         to_utf8(paths[0]), to_utf8(join(paths, ", ")));
}

Contents find_contents(const Node& root) {
  Contents contents;
  int budget = 10'000;
  add_contents(root, 0, budget, contents);
  return contents;
}

}  // namespace bigmap::hdf5
