#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/stream.hpp"

namespace bigmap {

constexpr std::size_t max_line_bytes = std::size_t{1} << 28;

/// Splits text into records of fields, whatever its encoding and line ends. Blank records are
/// passed over, and fields lose their quotes and surrounding spaces.
class Records {
 public:
  /// A `separator` of ' ' stands for any run of spaces and tabs.
  Records(std::unique_ptr<Stream> stream, char separator);

  /// Moves to the next record, or returns false at the end.
  bool next();
  /// Valid until `next`. Pass text on through `append_text` or `to_utf8`.
  const std::vector<std::string_view>& fields() const { return fields_; }
  /// The line that the record starts on, counted from 1.
  std::uint64_t line() const { return line_; }
  Stream& stream() const { return *stream_; }

 private:
  std::unique_ptr<Stream> stream_;
  std::vector<std::string_view> fields_;
  std::uint64_t line_ = 0;
};

}  // namespace bigmap
