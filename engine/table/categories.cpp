#include "table/categories.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "schema/input_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_categories = 10'000;

Annotation by_value(Run& run, const Option& option, const std::string& name, std::size_t rows,
                    const std::function<double(std::size_t)>& value) {
  std::set<double> distinct;
  for (std::size_t row = 0; row < rows; ++row) {
    if (const double number = value(row); !std::isnan(number)) distinct.insert(number + 0.0);
    if (distinct.size() <= most_categories) continue;
    refuse("--{}: \"{}\" has over {} different numbers; name something that holds categories",
           option.name, name, with_commas(most_categories));
  }
  const std::vector<double> rising(distinct.begin(), distinct.end());
  const auto codes = run.share<std::int32_t>(rows);
  run.blocks(rows, 1 << 16, {codes}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) {
      const double number = value(row);
      const auto place = std::ranges::lower_bound(rising, number) - rising.begin();
      codes(row) = std::isnan(number) ? -1 : static_cast<std::int32_t>(place);
    }
  });
  Annotation categories{.name = name, .codes = codes.frozen()};
  for (const double number : rising) categories.levels.push_back(fmt::format("{}", number));
  return categories;
}

}  // namespace

std::optional<Annotation> find_categories(Run& run, const Option& option, const std::string& name) {
  if (auto annotation = open_annotation(run, name)) {
    if (!annotation->is_numeric()) return annotation;
    return by_value(run, option, name, annotation->numbers.rows, annotation->numbers);
  }
  for (const auto& list : {section::column_names, section::column_aliases}) {
    if (!run.has(list)) continue;
    const std::vector<std::string> names = run.open_text(list);
    const std::size_t column = std::ranges::find(names, name) - names.begin();
    if (column == names.size()) continue;
    const Table table(run);
    return by_value(run, option, name, table.rows(),
                    [&](std::size_t row) { return table.at(row, column); });
  }
  return {};
}

Annotation open_categories(Run& run, const Option& option, const std::string& name) {
  if (auto found = find_categories(run, option, name)) return *found;
  std::vector<std::string> known = annotation_names(run);
  const std::string has =
      known.empty() ? "there are no annotations" : "the annotations are " + abridged(known);
  for (const std::string& column : run.open_text(section::column_names)) known.push_back(column);
  refuse("--{}: no annotation or column is called \"{}\"; {}{}", option.name, name, has,
         name == "source" ? ", as only several inputs have a source" : suggestion(name, known));
}

std::string sample_annotation(Run& run) {
  if (run.options().is_given(option::batch)) return run.options().text(option::batch);
  const auto sources = open_annotation(run, "source");
  return sources && !sources->is_numeric() && sources->levels.size() <= most_categories
             ? sources->name
             : "";
}

std::vector<std::size_t> category_sizes(const Annotation& categories) {
  std::vector<std::size_t> sizes(categories.levels.size() + 1);
  for (const std::int32_t code : categories.codes.all()) ++(code < 0 ? sizes.back() : sizes[code]);
  return sizes;
}

void put_annotation(Run& run, std::size_t index, const Annotation& annotation) {
  std::vector<std::string> names = annotation_names(run);
  names.resize(std::max(names.size(), index + 1));
  names[index] = annotation.name;
  const section::OfAnnotation keys(index);
  run.lead([&](Store& store) {
    store.put_text(section::annotation_names, names);
    if (annotation.is_numeric()) return void(store.put(keys.numbers, annotation.numbers));
    store.put(keys.codes, annotation.codes);
    store.put_text(keys.levels, annotation.levels);
  });
}

}  // namespace bigmap
