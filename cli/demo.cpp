#include "demo.hpp"

#include <array>
#include <random>
#include <string>
#include <vector>

#include "handle.hpp"

namespace bigmap::cli {
namespace {

constexpr std::size_t columns = 24;

struct Group {
  const char* name;
  std::size_t rows;
};
struct Family {
  const char* name;
  std::array<Group, 4> groups;
};

// Groups lie nearer to their own family than to others, so the map has two scales to show.
constexpr std::array<Family, 3> families{{
    {"tree", {{{"oak", 2400}, {"birch", 1300}, {"pine", 800}, {"yew", 300}}}},
    {"bird", {{{"wren", 1800}, {"heron", 1000}, {"swift", 600}, {"owl", 400}}}},
    {"fish", {{{"perch", 1500}, {"trout", 900}, {"pike", 700}, {"eel", 300}}}},
}};

using Row = std::array<float, columns>;

Row scattered(Row centre, float deviation, std::mt19937& random) {
  std::normal_distribution<float> noise(0, deviation);
  for (float& value : centre) value += noise(random);
  return centre;
}

}  // namespace

void add_demo_table(bigmap_map* map) {
  std::mt19937 random(1);
  std::vector<Row> rows;
  std::vector<const char*> group_names;
  std::vector<const char*> family_names;
  for (const Family& family : families) {
    const Row home = scattered({}, 2.0F, random);
    for (const Group& group : family.groups) {
      const Row centre = scattered(home, 1.2F, random);
      for (std::size_t i = 0; i < group.rows; ++i) rows.push_back(scattered(centre, 1.0F, random));
      group_names.resize(rows.size(), group.name);
    }
    family_names.resize(rows.size(), family.name);
  }

  std::array<std::string, columns> names;
  std::array<const char*, columns> pointers{};
  for (std::size_t c = 0; c < columns; ++c) {
    names[c] = "trait_" + std::to_string(c + 1);
    pointers[c] = names[c].c_str();
  }

  const auto count = static_cast<std::int64_t>(rows.size());
  check(bigmap_add_rows(map, rows.data(), BIGMAP_FLOAT32, count, columns, sizeof(Row),
                        sizeof(float)));
  check(bigmap_set_column_names(map, pointers.data(), columns));
  check(bigmap_add_text_annotation(map, "group", group_names.data(), count));
  check(bigmap_add_text_annotation(map, "family", family_names.data(), count));
  check(bigmap_set(map, "labels", "group"));
}

}  // namespace bigmap::cli
