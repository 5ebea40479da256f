#include "formats/delimited/keyed_list.hpp"

#include <algorithm>
#include <numeric>

#include "formats/delimited/records.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {

void read_keyed_list(
    const std::string& path, const std::vector<std::string>& headings,
    const std::function<void(std::span<const std::string>, const std::string& place)>& take) {
  Records records(Stream::open(path), ',');
  const std::string_view start = records.stream().peek(4096);
  const std::string_view top = start.substr(0, start.find_first_of("\r\n\""));
  if (const std::size_t at = top.find_first_of(",;\t"); at != top.npos) records.separator = top[at];

  std::vector<std::size_t> places(headings.size());
  std::iota(places.begin(), places.end(), 0);
  std::vector<std::string> fields(headings.size());
  for (bool is_first = true; records.next(); is_first = false) {
    const std::vector<std::string_view>& all = records.fields();
    std::vector<std::size_t> named;
    for (std::size_t i = 0; is_first && i < headings.size(); ++i) {
      const auto found = std::ranges::find(
          all, headings[i], [](std::string_view field) { return lowered(std::string(field)); });
      if (found != all.end()) named.push_back(found - all.begin());
    }
    if (named.size() == headings.size()) {
      places = named;
      continue;
    }
    for (std::size_t i = 0; i < fields.size(); ++i) {
      fields[i] = places[i] < all.size() ? to_utf8(all[places[i]]) : "";
    }
    take(fields, records.place());
  }
}

std::string as_exported(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool is_marked =
      first != text.npos && std::string_view("=+-@").find(text[first]) != text.npos;
  return is_marked ? '\'' + text : text;
}

}  // namespace bigmap
