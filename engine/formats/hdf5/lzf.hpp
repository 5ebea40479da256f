// Undoes the LZF compression that h5py offers.
#pragma once

#include <span>
#include <string>

namespace bigmap {

/// LZF is a list of literal runs and of copies from earlier output. Empty if `packed` is damaged.
std::string unpack_lzf(std::span<const unsigned char> packed);

}  // namespace bigmap
