// The size of a header, that header in JSON, and the tensors' values back to back.

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "formats/sources/binary_array.hpp"
#include "formats/sources/named_arrays.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/file_part.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

struct TensorType {
  std::string_view name;
  char kind;
  std::size_t width;
};

// clang-format off
constexpr std::array tensor_types = std::to_array<TensorType>({
    {"F64", 'f', 8}, {"F32", 'f', 4}, {"F16", 'f', 2}, {"BF16", 'f', 2}, {"BOOL", 'b', 1},
    {"I64", 'i', 8}, {"I32", 'i', 4}, {"I16", 'i', 2}, {"I8", 'i', 1},
    {"U64", 'u', 8}, {"U32", 'u', 4}, {"U16", 'u', 2}, {"U8", 'u', 1},
});
// clang-format on

struct Tensor : NamedArray {
  std::string type;
  Extent place;  // From the header's end.
};

[[noreturn]] void refuse_tensors(const File& file, std::string_view cause) {
  refuse("{} is a safetensors file that is truncated or damaged: {}; copy or save it again",
         file.name(), cause);
}

std::vector<std::uint64_t> counts_in(const File& file, const nlohmann::json& list) {
  std::vector<std::uint64_t> counts;
  for (const nlohmann::json& item : list) {
    if (!item.is_number_unsigned()) refuse_tensors(file, "a size in its header is not a count");
    counts.push_back(item.get<std::uint64_t>());
  }
  return counts;
}

std::vector<Tensor> list_tensors(const File& file, std::uint64_t header_size) {
  if (file.size() < 8 + header_size) refuse_tensors(file, "it ends within its header");
  std::string header(header_size, '\0');
  file.read(8, header);
  const auto entries = nlohmann::json::parse(header, nullptr, false);
  if (!entries.is_object()) refuse_tensors(file, "its header is not JSON");
  std::vector<Tensor> tensors;
  std::uint64_t end = 0;
  for (const auto& item : entries.items()) {
    const nlohmann::json& entry = item.value();
    if (item.key() == "__metadata__") continue;
    if (!entry.contains("dtype") || !entry.contains("shape") || !entry.contains("data_offsets") ||
        !entry["dtype"].is_string()) {
      refuse_tensors(file, "its header does not describe " + in_quotes(item.key()));
    }
    const std::vector<std::uint64_t> offsets = counts_in(file, entry["data_offsets"]);
    if (offsets.size() != 2 || offsets[0] > offsets[1]) {
      refuse_tensors(file, "its header gives no place to " + in_quotes(item.key()));
    }
    tensors.push_back({{item.key(), counts_in(file, entry["shape"])},
                       entry["dtype"].get<std::string>(),
                       {offsets[0], offsets[1] - offsets[0]}});
    end = std::max(end, offsets[1]);
  }
  if (const std::uint64_t held = file.size() - 8 - header_size; held != end) {
    refuse_tensors(file, fmt::format("its header promises {} bytes of values, and it holds {}",
                                     with_commas(end), with_commas(held)));
  }
  return tensors;
}

/// A bfloat16 is the upper half of a float.
Window::Producer as_floats(Window::Producer halves) {
  return [halves = std::move(halves)](std::string& bytes) {
    std::string piece;
    const bool goes_on = halves(piece);
    std::size_t to = bytes.size();
    bytes.resize(to + 2 * piece.size());
    for (std::size_t from = 0; from < piece.size(); from += 2, to += 4) {
      std::memcpy(&bytes[to + 2], &piece[from], 2);
    }
    return goes_on;
  };
}

}  // namespace

std::unique_ptr<Source> open_safetensors(Input& input) {
  constexpr std::uint64_t longest_header = 100'000'000;  // The format's own limit.
  const std::string_view start = input.stream ? input.stream->peek(9) : "";
  const auto header_size = number_at<std::uint64_t>(start, 0);
  if (number_at<char>(start, 8) != '{' || header_size > longest_header) return nullptr;

  const auto file = std::make_shared<const File>(input.stream->whole_file(input.reading.scratch));
  const std::vector<Tensor> tensors = list_tensors(*file, header_size);
  const Chosen chosen = choose_array(input, {tensors.begin(), tensors.end()});
  const Tensor& tensor = tensors[chosen.index];
  const auto* type = std::ranges::find(tensor_types, tensor.type, &TensorType::name);
  if (type == tensor_types.end()) {
    refuse("{} holds values of type {}, which cannot be read; save it as F16, BF16 or F32",
           chosen.name, in_quotes(tensor.type));
  }
  std::uint64_t size = type->width;
  bool overflows = false;
  for (const std::uint64_t axis : tensor.shape) {
    overflows |= __builtin_mul_overflow(size, axis, &size);
  }
  if (overflows || size != tensor.place.size) {
    refuse_tensors(*file, "the shape of " + in_quotes(tensor.name) + " does not fit its size");
  }

  ArrayLayout layout{"safetensors", tensor.shape, type->kind, type->width};
  const Extent values{8 + header_size + tensor.place.offset, size};
  auto stream = std::make_unique<Stream>(chosen.name, StoredBytes{file, values});
  if (type->name == "BF16") {
    stream = std::make_unique<Stream>(chosen.name, as_floats(file_part(file, values)));
    layout.width = sizeof(float);
  }
  auto source = read_array(std::move(stream), layout, input.reading.scratch);
  source->notes = chosen.notes;
  return source;
}

}  // namespace bigmap
