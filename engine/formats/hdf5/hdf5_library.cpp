#include <blosc.h>
#include <zstd.h>

#include <array>
#include <cstring>

#include "formats/hdf5/hdf5_links.hpp"
#include "formats/hdf5/lzf.hpp"

namespace bigmap::hdf5 {
namespace {

using Packed = std::span<const unsigned char>;

/// h5py, and so anndata, offers this compression. Its third setting is the size of a chunk.
std::string lzf_chunk(Packed packed, std::span<const unsigned> settings) {
  std::string bytes = unpack_lzf(packed);
  return settings.size() > 2 && bytes.size() < settings[2] ? "" : bytes;
}

/// anndata's manual recommends this one.
std::string zstd_chunk(Packed packed, std::span<const unsigned> /*settings*/) {
  const std::uint64_t size = ZSTD_getFrameContentSize(packed.data(), packed.size());
  if (size > UINT32_MAX) return "";  // No chunk is so large, and errors are.
  std::string bytes(size, '\0');
  return ZSTD_decompress(bytes.data(), size, packed.data(), packed.size()) == size ? bytes : "";
}

/// PyTables, and so pandas, offers this one.
std::string blosc_chunk(Packed packed, std::span<const unsigned> /*settings*/) {
  std::size_t size = 0;
  if (blosc_cbuffer_validate(packed.data(), packed.size(), &size) < 0) return "";
  std::string bytes(size, '\0');
  return blosc_decompress_ctx(packed.data(), bytes.data(), size, 1) == std::ssize(bytes) ? bytes
                                                                                         : "";
}

/// Lets the library read a compression that it lacks. `unpack` gives nothing for a damaged chunk.
template <std::string unpack(Packed, std::span<const unsigned>)>
void add_filter(H5Z_filter_t number, const char* name) {
  const auto filter = [](unsigned flags, std::size_t setting_count, const unsigned* settings,
                         std::size_t size, std::size_t* capacity, void** buffer) -> std::size_t {
    if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
    const std::string bytes =
        unpack({static_cast<const unsigned char*>(*buffer), size}, {settings, setting_count});
    void* unpacked = bytes.empty() ? nullptr : H5resize_memory(*buffer, bytes.size());
    if (unpacked == nullptr) return 0;
    *buffer = std::memcpy(unpacked, bytes.data(), bytes.size());
    return *capacity = bytes.size();
  };
  const H5Z_class2_t description{H5Z_CLASS_T_VERS, number, 0, 1, name, nullptr, nullptr, filter};
  H5Zregister(&description);
}

}  // namespace

Handle attach(const File& file, bool create, const std::string& path) {
  H5dont_atexit();  // Its clean-up crashes on a file that could not be closed.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  add_filter<lzf_chunk>(32000, "lzf");
  add_filter<blosc_chunk>(32001, "blosc");
  add_filter<zstd_chunk>(32015, "zstd");

  // The default driver resolves the path, which fails for a file that has no name.
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  if (path.empty()) H5Pset_fapl_stdio(*access);
  H5Pset_file_locking(*access, false, true);
  const std::string name = path.empty() ? fmt::format("/dev/fd/{}", file.descriptor()) : path;
  const hid_t opened = create ? H5Fcreate(name.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *access)
                              : H5Fopen(name.c_str(), H5F_ACC_RDONLY, *access);
  if (const std::string failure = last_failure(); failure.find("version") != std::string::npos) {
    refuse(
        "{} is in a newer layout than HDF5 {}.{} can read ({}); save it without libver=\"latest\"",
        file.name(), H5_VERS_MAJOR, H5_VERS_MINOR, failure);
  }
  return Handle(opened);
}

hid_t native(Type type) {
  const std::array types = {
      H5T_NATIVE_INT8,   H5T_NATIVE_UINT8, H5T_NATIVE_INT16,  H5T_NATIVE_UINT16, H5T_NATIVE_INT32,
      H5T_NATIVE_UINT32, H5T_NATIVE_INT64, H5T_NATIVE_UINT64, H5T_NATIVE_FLOAT,  H5T_NATIVE_DOUBLE};
  return types.at(static_cast<std::size_t>(type) - static_cast<std::size_t>(Type::i8));
}

}  // namespace bigmap::hdf5
