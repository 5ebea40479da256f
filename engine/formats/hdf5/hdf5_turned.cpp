#include "formats/hdf5/hdf5_turned.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

#include "formats/crew/message.hpp"
#include "formats/sources/divisible.hpp"

namespace bigmap::hdf5 {
namespace {

/// Reads strips of whole chunks, so it needs no cache of them and no copy of the file.
class Turned : public Divisible {
 public:
  Turned(const Node& root, const std::string& path) : root_(root), path_(path) {
    {
      // A node's dataset has a cache for reading the other way, which lasts until it is closed.
      const Node node = root.at(path);
      name = node.name();
      type = *node.type();
      for (const std::uint64_t axis : node.shape()) axes_.push_back(axis);
      if (std::ranges::count(axes_, 0) > 0) refuse("{} is empty; give a matrix", name);
    }
    columns = 1;
    promised_rows = rows();
    for (std::size_t axis = 0; axis + 1 < axes_.size(); ++axis) {
      check_shape(name, rows(), axes_[axis]);
      check_shape(name, rows(), columns *= axes_[axis]);
    }
    dataset_ = Handle(H5Dopen2(root.id(), path.c_str(), H5P_DEFAULT));
    std::vector<hsize_t> chunk(axes_.size(), 1);
    H5Pget_chunk(*Handle(H5Dget_create_plist(*dataset_)), static_cast<int>(chunk.size()),
                 chunk.data());
    const hsize_t row_bytes = columns * size_of(type), band = std::max<hsize_t>(chunk.back(), 1);
    strip_rows_ =
        std::min((4 * block_bytes / row_bytes / band + 1) * band, 64 * block_bytes / row_bytes + 1);
    divide({read_pieces, to_message(root.address(), path), rows(), strip_rows_,
            strip_rows_ * row_bytes});
  }

 private:
  static PieceWork read_pieces(std::string_view recipe, const Reading& /*reading*/) {
    std::string root;
    std::string path;
    from_message(recipe, root, path);
    return work_on(std::make_shared<Turned>(Node::at_address(root), path));
  }

  hsize_t rows() const { return axes_.back(); }

  /// Where a stored line goes once the axes are reversed.
  std::size_t column_of(std::size_t line) const {
    std::size_t column = 0;
    for (std::size_t axis = axes_.size() - 1; axis-- > 0; line /= axes_[axis]) {
      column = column * axes_[axis] + line % axes_[axis];
    }
    return column;
  }

  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    block.rows = std::min<hsize_t>({strip_rows_, rows() - first, most});
    if (block.rows == 0) return;
    std::vector<hsize_t> start(axes_.size()), lengths = axes_;
    start.back() = first;
    lengths.back() = block.rows;
    const Handle stored(H5Dget_space(*dataset_));
    H5Sselect_hyperslab(*stored, H5S_SELECT_SET, start.data(), nullptr, lengths.data(), nullptr);
    const Handle memory(
        H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr));
    std::string strip(block.rows * columns * size_of(type), '\0');
    if (H5Dread(*dataset_, native(type), *memory, *stored, H5P_DEFAULT, strip.data()) < 0) fail();
    block.values.resize(strip.size());
    with_type(type, [&]<class T>(T) {
      for (std::size_t line = 0; line < columns; ++line) {
        char* to = &block.values[column_of(line) * sizeof(T)];
        for (std::size_t r = 0; r < block.rows; ++r) {
          std::memcpy(to + r * columns * sizeof(T), &strip[(line * block.rows + r) * sizeof(T)],
                      sizeof(T));
        }
      }
    });
  }

  [[noreturn]] void fail() const {
    // A node names the cause, where that is a compression which the library lacks.
    std::string line(columns / axes_[0] * rows() * size_of(type), '\0');
    root_.at(path_).read(0, 1, type, line.data());
    refuse("{} cannot be read: the file is cut short or damaged; copy or save it again", name);
  }

  Node root_;
  std::string path_;
  Handle dataset_;
  std::vector<hsize_t> axes_;
  hsize_t strip_rows_ = 0;
};

}  // namespace

std::unique_ptr<Source> read_turned(const Node& root, const std::string& path) {
  return std::make_unique<Turned>(root, path);
}

}  // namespace bigmap::hdf5
