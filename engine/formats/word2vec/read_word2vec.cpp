// A line with the count of words and the length of their vectors; then each word with its vector,
// as a line of text or as packed floats.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <optional>

#include "formats/formats.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::string_view blanks = " \t\r";
constexpr std::size_t longest_word = 1 << 16;

std::string_view without_last_blanks(std::string_view text) {
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// Takes the last field off `line`, with the blanks after it, if it is a number.
template <class T>
std::optional<T> take_last(std::string_view& line) {
  const std::string_view text = without_last_blanks(line);
  std::size_t first = text.size();
  while (first > 0 && text[first - 1] != ' ' && text[first - 1] != '\t') --first;
  T number{};
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data() + first, last, number);
  if (error != std::errc() || end != last) return {};
  line = text.substr(0, first);
  return number;
}

/// The bytes from `from` up to the next `mark`, or to the stream's end, or to about `most`.
std::string_view peek_until(Stream& stream, std::size_t from, char mark, std::size_t most) {
  for (std::size_t wanted = from + 1;;) {
    const std::string_view bytes = stream.peek(wanted);
    const std::size_t end = bytes.find(mark, from);
    if (end != bytes.npos || bytes.size() < wanted || bytes.size() > most) {
      return bytes.substr(0, end).substr(std::min(from, bytes.size()));
    }
    wanted = 2 * bytes.size();
  }
}

class WordVectors : public Source {
 public:
  WordVectors(std::unique_ptr<Stream> stream, std::uint64_t words, std::size_t length,
              bool is_binary)
      : stream_(std::move(stream)), words_(words), is_binary_(is_binary) {
    name = stream_->name();
    format = is_binary ? "binary word2vec" : "word2vec text";
    type = Type::f32;
    has_ids = true;
    columns = length;
    promised_rows = words;
    check_shape(name, words, length);
  }
  double fraction() const override { return (1.0 + word_) / (1.0 + words_); }

 private:
  void fill(Block& block) override {
    for (; word_ < words_ && block.values.size() < block_bytes; ++word_, ++block.rows) {
      if (!pass_line_ends()) {
        refuse(
            "{} is truncated: its first line promises {}, and it holds {}; copy it again, or "
            "correct that line",
            name, counted(words_, "word"), with_commas(word_));
      }
      is_binary_ ? read_packed(block) : read_line(block);
    }
    if (word_ == words_ && pass_line_ends()) {
      refuse("{} goes on after the {} that its first line promises; correct that line", name,
             counted(words_, "word"));
    }
  }

  /// Passes over line ends and blank lines, and says whether anything follows them.
  bool pass_line_ends() {
    for (std::string_view next; !(next = stream_->peek(1)).empty();) {
      const bool ends_line = next[0] == '\n';
      line_ += ends_line;
      if (!ends_line && blanks.find(next[0]) == blanks.npos) return true;
      const std::string_view line = ends_line ? "\n" : peek_until(*stream_, 0, '\n', longest_word);
      if (!ends_line && !without_last_blanks(line).empty()) return true;
      stream_->skip(line.size());
    }
    return false;
  }

  void read_packed(Block& block) {
    const std::string word(peek_until(*stream_, 0, ' ', longest_word));
    std::string passed;
    if (word.size() > longest_word || word.find('\0') != word.npos ||
        !stream_->read(word.size() + 1, passed) ||
        !stream_->read(columns * sizeof(float), block.values)) {
      refuse("{} is truncated or damaged at word {} of {}; copy or save it again", name,
             with_commas(word_ + 1), with_commas(words_));
    }
    append_text(block.ids, word);
  }

  /// The numbers are taken from the end, since a word may hold anything, even spaces.
  void read_line(Block& block) {
    const std::string_view line = peek_until(*stream_, 0, '\n', longest_word + 64 * columns);
    std::string_view rest = line;
    const std::size_t first = block.values.size();
    block.values.resize(first + columns * sizeof(float));
    for (std::size_t c = columns; c-- > 0;) {
      const std::optional<double> number = take_last<double>(rest);
      if (!number || rest.empty()) refuse_line("fewer");
      const auto narrow = static_cast<float>(*number);
      std::memcpy(&block.values[first + c * sizeof(float)], &narrow, sizeof(float));
    }
    const std::string_view word = without_last_blanks(rest);
    const std::optional<double> extra = take_last<double>(rest);
    if (extra && !rest.empty() && (word_ == 0 || *extra != std::floor(*extra))) refuse_line("more");
    append_text(block.ids, word);
    block.lines.push_back(line_);
    stream_->skip(line.size());
  }

  [[noreturn]] void refuse_line(std::string_view how) const {
    refuse(
        "{} line {} has {} numbers after its word than the {} that the first line promises; see "
        "if the file is whole",
        name, line_, how, columns);
  }

  std::unique_ptr<Stream> stream_;
  std::uint64_t words_;
  bool is_binary_;
  std::uint64_t word_ = 0;
  std::uint64_t line_ = 1;
};

}  // namespace

std::unique_ptr<Source> open_word2vec(Input& input) {
  // A list of edges, too, may start with two counts.
  if (!input.stream || input.reading.kind != "rows") return nullptr;
  std::string_view header = peek_until(*input.stream, 0, '\n', 64);
  const std::size_t header_size = header.size();
  if (header.starts_with("\xef\xbb\xbf")) header.remove_prefix(3);
  const auto length = take_last<std::uint64_t>(header), words = take_last<std::uint64_t>(header);
  if (!words || !length || *length < 2 || *length > max_columns) return nullptr;
  if (!without_last_blanks(header).empty()) return nullptr;

  // Under a line of two numbers, a plain table has more such lines.
  std::string_view line =
      peek_until(*input.stream, header_size + 1, '\n', longest_word + 64 * *length);
  std::size_t numbers = 0;
  while (numbers < *length && take_last<double>(line)) ++numbers;
  const bool is_text = numbers == *length && !line.empty();
  if (!is_text) {
    if (numbers > 1) return nullptr;
    const std::size_t start =
        header_size + 1 + peek_until(*input.stream, header_size + 1, ' ', longest_word).size();
    const std::size_t count = 16 * *length;
    const std::string_view bytes = input.stream->peek(start + count);
    const auto is_control = [](unsigned char byte) {
      return byte < ' ' && std::isspace(byte) == 0;
    };
    const std::string_view packed = bytes.substr(std::min(start, bytes.size()), count);
    if (std::ranges::none_of(packed, is_control) && to_utf8(packed) == packed) return nullptr;
  }
  input.stream->skip(header_size);
  return std::make_unique<WordVectors>(std::move(input.stream), *words, *length, !is_text);
}

}  // namespace bigmap
