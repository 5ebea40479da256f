#include "formats/delimited/number_lists.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "formats/delimited/notation.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

/// What stands between a list's brackets.
std::optional<std::string_view> bracketed(std::string_view field, std::size_t open) {
  const std::string_view maker = field.substr(0, open);
  const char close = field[open] == '[' ? ']' : field[open] == '{' ? '}' : ')';
  if (field.back() != close ||
      !(maker.empty() || is_one_of(maker, "array nparray tensor c list"))) {
    return {};
  }
  field = field.substr(open + 1, field.size() - open - 2);
  if (close != ')' || field.find('[') == field.npos) return field;
  // Elsewhere, as in Spark's sparse (5,[0,3],[1.5,2.5]), a bracket starts something else.
  if (!field.starts_with('[')) return {};
  return field.substr(0, field.rfind(']'));
}

bool parts_items(char byte) {
  return (byte >= '\t' && byte <= ' ') ||
         std::string_view(",;|[]()'\"").find(byte) != std::string_view::npos;
}

}  // namespace

ListLook read_list(std::string_view field, std::vector<double>& numbers) {
  numbers.clear();
  const std::size_t open = field.substr(0, 9).find_first_of("[{(");
  const auto inner = open == field.npos ? field : bracketed(field, open);
  if (!inner) return ListLook::none;
  bool is_abridged = false;
  for (auto at = inner->begin();
       (at = std::find_if_not(at, inner->end(), parts_items)) != inner->end();) {
    const std::string_view item(at, std::find_if(at, inner->end(), parts_items));
    at += item.size();
    if (const auto number = parse_number(item)) {
      numbers.push_back(*number);
    } else if (item == "...") {
      is_abridged = true;
    } else if (look_of(item) == Look::missing) {
      numbers.push_back(std::nan(""));
    } else if (!item.starts_with("np.float") && !item.starts_with("np.int")) {
      return ListLook::none;
    }
  }
  // (1,234) is an accountant's negative number.
  const std::size_t bare = field.find('.') != field.npos ? 4 : 16;
  if (numbers.size() < (open == field.npos ? bare : field[open] == '(' ? 3 : 2))
    return ListLook::none;
  return is_abridged ? ListLook::abridged : ListLook::whole;
}

bool is_list(std::string_view field) {
  std::vector<double> numbers;
  return read_list(field, numbers) != ListLook::none;
}

}  // namespace bigmap
