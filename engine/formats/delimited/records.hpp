// Splits delimited text into records and fields.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/streams/stream.hpp"

namespace bigmap {

constexpr std::size_t max_line_bytes = std::size_t{1} << 28;
/// The separator of text that has one field a line.
constexpr char no_separator = '\n';

/// The fields of one record, taken from left to right.
struct Fields {
  std::string_view rest;
  char separator;
  std::string& unquoted;  // Holds the fields that had doubled quotes.
  bool more = true;
  std::size_t token = std::string_view::npos;  // The size of a first field that may hold anything.

  std::string_view take();
};

/// A copy of a record.
struct Line {
  std::uint64_t number = 0;
  std::vector<std::string> fields;
  bool is_comment = false;
};

/// The first records of a file, from which its layout is told.
struct Sample {
  std::vector<Line> lines;
  bool is_whole = false;
};

/// Splits text into records of fields, whatever its encoding and line ends. Blank records are
/// passed over, and fields lose their quotes and surrounding spaces.
class Records {
 public:
  /// A `separator` of ' ' stands for any run of spaces and tabs.
  Records(std::unique_ptr<Stream> stream, char separator);
  /// To be resumed.
  Records() = default;

  /// Moves to the next record, or returns false at the end.
  bool next();
  /// Valid until `next`. Pass text on through `append_text` or `to_utf8`.
  const std::vector<std::string_view>& fields() const { return fields_; }

  /// As `next`, but leaves the splitting to `cursor`.
  bool advance();
  Fields cursor();
  /// Whether the record starts with '#' or '%', and not with a spreadsheet's error value.
  bool is_comment() const;

  /// The whole record, valid until `next`.
  std::string_view text() const { return text_; }
  /// The line that the record starts on, counted from 1.
  std::uint64_t line() const { return line_; }
  /// "FILE line N"
  std::string place() const;
  Stream& stream() const { return *stream_; }

  /// Where the next record is looked for.
  std::uint64_t offset() const { return base_ + stream_->position() + next_.offset; }
  std::uint64_t next_line() const { return next_.line; }
  /// Gives up the stream, which then stands there.
  std::unique_ptr<Stream> release();
  /// Goes on with a stream of decoded text, whose start has that offset and line.
  void resume(std::unique_ptr<Stream> stream, std::uint64_t offset, std::uint64_t line);

  /// Looks ahead, without moving, at some `bytes` of records, but at no fewer than a handful.
  Sample sample(std::size_t bytes);

  char separator = no_separator;
  bool has_quotes = true;  // Otherwise a quote never carries a record over to the next line.
  /// If not 0, each record is a token, whatever it holds, and then this many fields.
  std::size_t after_token = 0;

 private:
  enum class Found { record, end, open_quote, long_line, zero_byte };
  struct Position {
    std::size_t offset = 0;  // From the stream's next byte.
    std::uint64_t line = 1;
  };

  /// Sets `text_` and `line_` to the first record from `at` on that is not blank, and passes it.
  Found find(Position& at);
  Found find_any(Position& at);
  /// Where the record's token ends, or npos if it has not enough fields after one, or too many.
  std::size_t token_size() const;

  std::unique_ptr<Stream> stream_;
  std::uint64_t base_ = 0;
  Position next_;
  std::string_view text_;
  bool is_indented_ = false;
  std::uint64_t line_ = 0;
  std::vector<std::string_view> fields_;
  std::string unquoted_;
};

}  // namespace bigmap
