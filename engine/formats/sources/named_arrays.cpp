#include "formats/sources/named_arrays.hpp"

#include <algorithm>
#include <utility>

#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Places = std::vector<std::size_t>;

std::size_t long_axes(const NamedArray& array) {
  if (std::ranges::count(array.shape, 0) > 0) return 0;
  return array.shape.size() - std::ranges::count(array.shape, 1);
}

/// "X (500 × 20), y (500)"
std::string with_shapes(const std::vector<NamedArray>& arrays, const Places& places) {
  constexpr std::size_t most = 30;
  std::vector<std::string> items;
  for (std::size_t i = 0; i < std::min(places.size(), most); ++i) {
    const NamedArray& array = arrays[places[i]];
    std::vector<std::string> axes;
    for (const std::uint64_t axis : array.shape) axes.push_back(with_commas(axis));
    items.push_back(to_utf8(array.name) + (axes.empty() ? "" : " (" + join(axes, " × ") + ")"));
  }
  if (places.size() > most) items.push_back(fmt::format("and {} more", places.size() - most));
  return join(items, ", ");
}

}  // namespace

Chosen choose_array(Input& input, const std::vector<NamedArray>& arrays) {
  if (arrays.empty()) refuse("{} holds no array; give a file that holds a table", input.name);
  const auto where = [&](const auto& test) {
    Places places;
    for (std::size_t a = 0; a < arrays.size(); ++a) {
      if (test(arrays[a])) places.push_back(a);
    }
    return places;
  };
  const std::string selector = std::exchange(input.selector, "");
  const bool wants_labels = input.reading.kind == "labels";
  const Places all = where([](const NamedArray&) { return true; });
  Places fitting = where([&](const NamedArray& array) {
    if (!selector.empty()) return array.name == selector;
    return wants_labels ? long_axes(array) == 1 : array.is_numeric && long_axes(array) > 1;
  });
  if (fitting.empty() && selector.empty() && all.size() == 1) fitting = all;
  if (fitting.size() != 1) {
    const std::string problem = !selector.empty() ? "has no one array " + in_quotes(selector)
                                : fitting.empty() ? "holds no matrix of numbers"
                                : wants_labels    ? "holds several vectors"
                                                  : "holds several matrices";
    const Places& offered = fitting.empty() ? all : fitting;
    refuse("{0} {1}; name one, as in {0}:{2}, from: {3}", input.name, problem,
           to_utf8(arrays[offered[0]].name), with_shapes(arrays, offered));
  }
  Chosen chosen{fitting[0], input.name + ":" + to_utf8(arrays[fitting[0]].name)};
  if (selector.empty() && all.size() > 1) {
    const Places others = where([&](const auto& array) { return &array != &arrays[chosen.index]; });
    chosen.notes.push_back(fmt::format("Not read from {0}: {1}. --labels {0}:NAME takes a vector.",
                                       input.name, with_shapes(arrays, others)));
  }
  return chosen;
}

}  // namespace bigmap
