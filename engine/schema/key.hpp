// The typed names under which a map stores its sections and facts.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

namespace bigmap {

/// The stored name of a section or a fact. One that ends in '*' stands for all that begin so.
class Key {
 public:
  constexpr std::string_view name() const { return {letters_.data(), size_}; }
  constexpr bool is_fact() const { return is_fact_; }
  constexpr bool operator==(const Key&) const = default;
  constexpr bool covers(std::string_view other) const {
    return name().ends_with('*') ? other.starts_with(name().substr(0, size_ - 1)) : other == name();
  }

 protected:
  constexpr Key(bool is_fact, std::string_view start, std::string_view ending)
      : size_(std::min(start.size() + ending.size(), letters_.size())), is_fact_(is_fact) {
    for (std::size_t i = 0; i < size_; ++i) {
      letters_[i] = i < start.size() ? start[i] : ending[i - start.size()];
    }
  }

 private:
  std::array<char, 48> letters_{};
  std::size_t size_;
  bool is_fact_;
};

/// A section of any type, for code that only copies its bytes.
struct SectionKey : Key {
  constexpr explicit SectionKey(std::string_view start, std::string_view ending = "")
      : Key(false, start, ending) {}
};

/// A section of values of type T; of `char`, packed text.
template <class T>
struct SectionOf : SectionKey {
  using SectionKey::SectionKey;
};

/// A section that keeps whichever numeric type its input had.
using NumericSection = SectionOf<void>;

/// A small value: a std::size_t, a double or a std::string.
template <class T>
struct Fact : Key {
  constexpr explicit Fact(std::string_view start, std::string_view ending = "")
      : Key(true, start, ending) {}
};

/// Sections and facts whose names begin so are private to a stage, which declares them in its own
/// file. They are dropped when it ends.
constexpr std::string_view partial = "partial/";

}  // namespace bigmap
