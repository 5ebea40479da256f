// Recognises Parquet and Arrow files, and folders of them, without Arrow's library.

#include <algorithm>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <utility>

#include "formats/arrow/arrow_module.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/file_part.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

ArrowFormat arrow_format_of(Stream& stream) {
  using namespace std::literals;
  const std::string_view start = stream.peek(8).substr(0, 8);
  // A table of text could have a first column called PAR1.
  const bool is_binary = std::ranges::any_of(
      start, [](unsigned char byte) { return byte < ' ' && std::isspace(byte) == 0; });
  if (start.starts_with("PAR1") && is_binary) return ArrowFormat::parquet;
  if (start.starts_with("FEA1") && is_binary) return ArrowFormat::old_feather;
  if (start.starts_with("ARROW1\0"sv)) return ArrowFormat::file;
  // A stream starts with -1, and the size of its schema, which is padded to a multiple of 8.
  const auto schema = number_at<std::int32_t>(start, 4);
  const bool is_stream = start.starts_with("\xff\xff\xff\xff") && schema > 0 && schema % 8 == 0;
  return is_stream ? ArrowFormat::stream : ArrowFormat::none;
}

bool has_arrow_extension(const std::string& path) {
  const std::string name = lowered(path);
  return std::ranges::any_of(split(".parquet .parq .pq .arrow .arrows .feather .ipc", ' '),
                             [&](const std::string& ending) { return name.ends_with(ending); });
}

/// The files under `folder` in natural order, but for those that Spark and others hide by _ or a
/// dot.
void add_visible_files(const std::filesystem::path& folder, int depth,
                       std::vector<std::string>& paths) {
  std::error_code unreadable;
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(folder, unreadable)) {
    const std::string name = entry.path().filename();
    const bool is_hidden = name.starts_with('.') || name.starts_with('_');
    if (!is_hidden || name.find('=') != name.npos) found.push_back(entry.path());
  }
  if (unreadable) refuse("cannot read {}: {}", short_path(folder), unreadable.message());
  std::ranges::sort(found, [](const std::string& a, const std::string& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  for (const std::string& path : found) {
    if (!std::filesystem::is_directory(path, unreadable)) {
      paths.push_back(path);
    } else if (depth > 0) {
      add_visible_files(path, depth - 1, paths);
    }
  }
}

/// Hive's spelling of a value in a path.
std::string partition_value(std::string_view text) {
  std::string value;
  if (text == "__HIVE_DEFAULT_PARTITION__") return value;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<unsigned char>(text[at]);
    const char* digits = text.data() + at + 1;
    if (byte == '%' && at + 2 < text.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      at += 2;
    }
    value += static_cast<char>(byte);
  }
  return to_utf8(value);
}

void set_trait(ArrowTable& table, ArrowPart& part, const std::string& name, std::string value) {
  const std::size_t index = std::ranges::find(table.trait_names, name) - table.trait_names.begin();
  if (index == table.trait_names.size()) table.trait_names.push_back(name);
  part.traits.resize(std::max(part.traits.size(), index + 1));
  part.traits[index] = std::move(value);
}

/// Adds the folder's Parquet and Arrow files to the table, and returns the names of the others.
std::vector<std::string> add_folder(const std::string& folder, ArrowTable& table) {
  std::vector<std::string> paths, others;
  add_visible_files(folder, 8, paths);
  // Hive and Impala give their files no extension.
  const bool has_extensions = std::ranges::any_of(paths, has_arrow_extension);
  for (const std::string& path : paths) {
    const std::string inner = path.substr(path.find_first_not_of('/', folder.size()));
    std::error_code unreadable;
    const bool is_candidate = has_extensions
                                  ? has_arrow_extension(path)
                                  : path.find('.', path.rfind('/')) == path.npos &&
                                        std::filesystem::is_regular_file(path, unreadable);
    ArrowPart part{is_candidate ? arrow_format_of(*Stream::open(path)) : ArrowFormat::none, path};
    if (part.format == ArrowFormat::none && has_arrow_extension(path)) {
      refuse("{} is empty or damaged, or is not Parquet or Arrow; copy it again, or remove it",
             short_path(path));
    }
    if (part.format == ArrowFormat::none) {
      others.push_back(to_utf8(inner));
      continue;
    }
    for (const std::string& step : split(folder_of(inner), '/')) {
      const std::size_t sign = step.find('=');
      if (sign == step.npos || sign == 0) continue;
      set_trait(table, part, to_utf8(step.substr(0, sign)), partition_value(step.substr(sign + 1)));
    }
    table.parts.push_back(std::move(part));
  }
  for (ArrowPart& part : table.parts) {
    const std::string inner = part.path.substr(part.path.find_first_not_of('/', folder.size()));
    if (table.parts.size() > 1) set_trait(table, part, "source", to_utf8(inner));
  }
  return others;
}

}  // namespace

std::unique_ptr<Source> open_arrow(Input& input) {
  ArrowTable table{.name = input.name, .reading = input.reading};
  std::vector<std::string> others;
  if (!input.stream) {
    others = add_folder(input.path, table);
  } else if (const ArrowFormat format = arrow_format_of(*input.stream);
             format != ArrowFormat::none) {
    File file = input.stream->whole_file(input.reading.scratch);
    table.parts.push_back({format, input.path, std::make_shared<const File>(std::move(file))});
  }
  if (table.parts.empty()) return nullptr;
  table.selector = std::exchange(input.selector, "");
  auto source = load_arrow("reading " + input.name).read(std::move(table));
  if (!others.empty()) {
    source->notes.push_back(fmt::format("Not read from {}: {}", input.name, abridged(others)));
  }
  std::error_code absent;
  if (!input.stream && std::filesystem::exists(input.path + "/_delta_log", absent)) {
    source->warnings.push_back(fmt::format(
        "{} is a Delta table, whose log is not read, so rows that it has replaced or deleted are "
        "mapped too; to avoid that, write the table out as plain Parquet.",
        input.name));
  }
  return source;
}

}  // namespace bigmap
