#include "formats/matrix_market/read_matrix_market.hpp"

#include <cmath>
#include <limits>

#include "formats/delimited/notation.hpp"
#include "formats/formats.hpp"
#include "formats/sources/column_major.hpp"
#include "formats/sources/sparse_entries.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// What the banner and the line of sizes say.
struct Banner {
  bool is_sparse = false;
  bool is_pattern = false;
  double mirror = 0;  // The factor on an entry's image across the diagonal; 0 if it has none.
  std::uint64_t rows = 0;
  std::uint64_t columns = 0;
  std::uint64_t entries = 0;
};

/// Reads the next line that is no comment, which must hold just these numbers.
bool read_numbers(Records& records, std::span<double> numbers) {
  do {
    if (!records.advance()) return false;
  } while (records.is_comment());
  Fields fields = records.cursor();
  std::size_t count = take_numbers(fields, '.', numbers);
  for (; count < numbers.size() && fields.more; ++count) {
    const std::string_view field = fields.take();
    const auto number = field.find(',') == field.npos ? parse_number(field) : std::nullopt;
    if (!number && !is_missing_text(field)) {
      refuse("{}: {} is not a number; correct it", records.place(), in_quotes(field));
    }
    numbers[count] = number.value_or(std::nan(""));
  }
  if (count < numbers.size() || fields.more) {
    refuse("{} should hold {} numbers, by the file's first line, but has {}; correct it{}",
           records.place(), numbers.size(), fields.more ? "more" : "fewer",
           fields.more ? "" : ", or see if the file is truncated");
  }
  return true;
}

bool is_whole_within(double number, double low, double high) {
  return number >= low && number <= high &&
         static_cast<double>(static_cast<std::int64_t>(number)) == number;
}

Banner read_banner(Records& records) {
  const std::vector<std::string_view>& words = records.fields();
  if (!records.next() || words.size() < 5 || !is_one_of(words[0], "matrixmarket") ||
      !is_one_of(words[1], "matrix") || !is_one_of(words[2], "coordinate array") ||
      !is_one_of(words[3], "real double integer unsignedinteger pattern complex") ||
      !is_one_of(words[4], "general symmetric skewsymmetric hermitian")) {
    refuse("{} does not start as Matrix Market does, with a line such as \"{}\"; correct it",
           records.stream().name(), "%%MatrixMarket matrix coordinate real general");
  }
  if (is_one_of(words[3], "complex")) {
    refuse("{} holds complex numbers; save their real parts or sizes", records.stream().name());
  }
  Banner banner{.is_sparse = is_one_of(words[2], "coordinate")};
  banner.is_pattern = banner.is_sparse && is_one_of(words[3], "pattern");
  if (!is_one_of(words[4], "general"))
    banner.mirror = is_one_of(words[4], "skewsymmetric") ? -1 : 1;

  std::array<double, 3> sizes{};
  if (!read_numbers(records, std::span(sizes).first(banner.is_sparse ? 3 : 2))) {
    refuse("{} is truncated: it ends before the matrix's size; copy or save it again",
           records.stream().name());
  }
  for (const double size : sizes) {
    if (!is_whole_within(size, 0, 1e18)) {
      refuse("{}: {} cannot be a size; correct it", records.place(), size);
    }
  }
  banner.rows = static_cast<std::uint64_t>(sizes[0]);
  banner.columns = static_cast<std::uint64_t>(sizes[1]);
  banner.entries = static_cast<std::uint64_t>(sizes[2]);
  if (banner.mirror != 0 && banner.rows != banner.columns) {
    refuse("{}: a symmetric matrix must be square; correct the size", records.place());
  }
  return banner;
}

/// Calls `take` with each of `count` lines of `width` numbers, and checks that no more follow.
template <class Take>
void read_entries(Records& records, std::uint64_t count, std::size_t width, const Take& take) {
  std::array<double, 3> numbers{1, 1, 1};
  for (std::uint64_t done = 0; done < count; ++done) {
    if (!read_numbers(records, std::span(numbers).first(width))) {
      refuse(
          "{} is truncated: its Matrix Market header promises {} entries, and it holds {}; copy or "
          "save it again",
          records.stream().name(), with_commas(count), with_commas(done));
    }
    take(numbers);
  }
  if (read_numbers(records, std::span(numbers).first(width))) {
    refuse("{} is past the {} entries that the header promises; correct the header",
           records.place(), with_commas(count));
  }
}

std::unique_ptr<Source> read_coordinates(Records& records, const Banner& banner,
                                         const std::string& scratch, bool transpose) {
  auto entries = std::make_unique<Entries>(scratch);
  bool all_whole = true;
  std::array<bool, 2> halves{};
  read_entries(records, banner.entries, banner.is_pattern ? 2 : 3, [&](const auto& numbers) {
    const auto [i, j, value] = numbers;
    if (!is_whole_within(i, 1, static_cast<double>(banner.rows)) ||
        !is_whole_within(j, 1, static_cast<double>(banner.columns))) {
      refuse(
          "{}: row {}, column {} is outside the {} by {} matrix, which counts from 1; correct it",
          records.place(), i, j, banner.rows, banner.columns);
    }
    const auto row = static_cast<std::size_t>(transpose ? j : i) - 1;
    const auto column = static_cast<std::size_t>(transpose ? i : j) - 1;
    entries->add(row, column, value);
    if (banner.mirror != 0 && row != column) {
      entries->add(column, row, banner.mirror * value);
      halves[row < column] = true;
    }
    constexpr double most = std::numeric_limits<std::int32_t>::max();
    all_whole &= is_whole_within(value, -most, most);
  });
  if (halves[0] && halves[1]) {
    entries->warnings.push_back(fmt::format(
        "{} is symmetric by its first line, but has entries in both halves. All were mirrored and "
        "summed; if it lists both in full, write \"general\" there.",
        records.stream().name()));
  }
  entries->type = all_whole ? Type::i32 : Type::f64;
  entries->finish(transpose ? banner.columns : banner.rows);
  return entries;
}

/// An array lists its values column by column, and if symmetric only from the diagonal down.
std::unique_ptr<Source> read_dense(Records& records, const Banner& banner,
                                   const std::string& scratch) {
  const std::uint64_t n = banner.rows;
  const std::uint64_t skew = banner.mirror < 0;
  const std::uint64_t count = banner.mirror == 0 ? n * banner.columns : n * (n + 1) / 2 - skew * n;
  const auto listed = std::make_shared<Spool>(scratch);
  read_entries(records, count, 1,
               [&](const auto& numbers) { listed->append_values(std::span(numbers).first(1)); });
  if (banner.mirror == 0) return std::make_unique<Strips>(listed, n);

  const auto full = std::make_shared<Spool>(scratch);
  const auto start = [&](std::uint64_t c) { return c * (n - skew) - c * (c - 1) / 2; };
  std::vector<double> column(n);
  for (std::uint64_t c = 0; c < n; ++c) {
    for (std::uint64_t r = 0; r < c; ++r) {
      listed->read_values(start(r) + c - r - skew, std::span(&column[r], 1));
      column[r] *= banner.mirror;
    }
    column[c] = 0;
    listed->read_values(start(c), std::span(column).subspan(c + skew));
    full->append_values(std::span(column));
  }
  return std::make_unique<Strips>(full, n);
}

}  // namespace

std::unique_ptr<Source> read_matrix_market(std::unique_ptr<Stream> stream, const Reading& reading,
                                           const std::function<bool(const MatrixSize&)>& turns_at) {
  Records records(std::move(stream), ' ');
  records.has_quotes = false;
  const bool is_cell_rangers =
      records.stream().peek(256).substr(0, 256).find("\n%metadata_json") != std::string_view::npos;
  const Banner banner = read_banner(records);
  const std::string& name = records.stream().name();
  const std::string& scratch = reading.scratch;
  const bool transpose = turns_at({banner.rows, banner.columns, is_cell_rangers});
  const bool turns = transpose && banner.is_sparse;
  const std::uint64_t rows = turns ? banner.columns : banner.rows;
  const std::uint64_t columns = turns ? banner.rows : banner.columns;
  check_shape(name, rows, columns);
  reading.check_rows(name, rows);
  auto source = banner.is_sparse ? read_coordinates(records, banner, scratch, transpose)
                                 : read_dense(records, banner, scratch);
  source->name = name;
  source->format = banner.is_sparse ? "sparse Matrix Market" : "dense Matrix Market";
  source->is_pattern = banner.is_pattern;
  source->columns = columns;
  if (transpose && !turns) source = transposed(std::move(source), scratch);
  source->promised_rows = transpose ? banner.columns : banner.rows;
  return source;
}

bool is_matrix_market(Stream& stream) {
  // The banner's letters, whatever the encoding has put between them.
  std::string start(stream.peek(64).substr(0, 64));
  std::erase_if(start, [](unsigned char byte) { return byte == 0 || byte >= 0x80; });
  return start.starts_with('%') && plain_word(start.substr(0, 14)).starts_with("matrixmarket");
}

std::unique_ptr<Source> open_matrix_market(Input& input) {
  if (!input.stream || !is_matrix_market(*input.stream)) return nullptr;
  return read_matrix_market(std::move(input.stream), input.reading,
                            [](const MatrixSize&) { return false; });
}

}  // namespace bigmap
