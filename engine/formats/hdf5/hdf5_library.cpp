#include <array>
#include <cstring>

#include "formats/hdf5/hdf5_node.hpp"
#include "formats/hdf5/lzf.hpp"

namespace bigmap::hdf5 {
namespace {

/// h5py, and so anndata, offers this compression, which HDF5 itself lacks. Its third setting is the
/// size of a chunk.
std::size_t lzf_filter(unsigned flags, std::size_t setting_count, const unsigned* settings,
                       std::size_t size, std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
  const std::string bytes = unpack_lzf({static_cast<const unsigned char*>(*buffer), size});
  if (bytes.empty() || (setting_count > 2 && bytes.size() < settings[2])) return 0;
  void* unpacked = H5resize_memory(*buffer, bytes.size());
  if (unpacked == nullptr) return 0;
  *buffer = std::memcpy(unpacked, bytes.data(), bytes.size());
  return *capacity = bytes.size();
}

}  // namespace

Handle attach(const File& file, bool create) {
  H5dont_atexit();  // Its clean-up crashes on a file that could not be closed.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, 32000, 0, 1, "lzf", nullptr, nullptr, lzf_filter};
  H5Zregister(&lzf);

  // The default driver resolves the path, which fails for a file that has no name.
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_stdio(*access);
  H5Pset_file_locking(*access, false, true);
  const std::string path = fmt::format("/dev/fd/{}", file.descriptor());
  return Handle(create ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *access)
                       : H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access));
}

hid_t native(Type type) {
  const std::array types = {
      H5T_NATIVE_INT8,   H5T_NATIVE_UINT8, H5T_NATIVE_INT16,  H5T_NATIVE_UINT16, H5T_NATIVE_INT32,
      H5T_NATIVE_UINT32, H5T_NATIVE_INT64, H5T_NATIVE_UINT64, H5T_NATIVE_FLOAT,  H5T_NATIVE_DOUBLE};
  return types.at(static_cast<std::size_t>(type) - static_cast<std::size_t>(Type::i8));
}

}  // namespace bigmap::hdf5
