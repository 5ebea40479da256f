#include "formats/streams/encoding.hpp"

#include <algorithm>

#include "errors/error.hpp"

namespace bigmap {
namespace {

using namespace std::literals;

constexpr char32_t replacement = 0xfffd;

/// The characters that Windows-1252 puts at 0x80 to 0x9f; elsewhere it is Latin-1.
constexpr std::u32string_view windows_1252 = U"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
static_assert(windows_1252.size() == 32);

bool is_surrogate(char32_t code) { return code >= 0xd800 && code < 0xe000; }

bool is_utf8(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    const auto lead = static_cast<unsigned char>(text[at++]);
    if (lead < 0x80) continue;
    const std::size_t more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    if (lead < 0xc2 || lead > 0xf4 || text.size() - at < more) return false;
    char32_t code = lead & (0x3f >> more);
    for (const char next : text.substr(at, more)) {
      if ((next & 0xc0) != 0x80) return false;
      code = code << 6 | (next & 0x3f);
    }
    constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
    if (code < least[more] || code > 0x10ffff || is_surrogate(code)) return false;
    at += more;
  }
  return true;
}

Stream::Decoder from_wide(const std::string& name, std::size_t width, bool big_endian) {
  return [=](Window& wide, std::string& text) {
    const std::string_view bytes = wide.peek(4);
    const auto unit = [&](std::size_t at) {
      char32_t code = 0;
      for (std::size_t i = 0; i < width; ++i) {
        code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
      }
      return code;
    };
    std::size_t at = 0;
    for (; at + width <= bytes.size(); at += width) {
      char32_t code = unit(at);
      if (width == 2 && code >> 10 == 0x36) {
        if (at + 4 > bytes.size()) break;
        if (unit(at + 2) >> 10 == 0x37) {
          code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at + 2) & 0x3ff));
          at += 2;
        }
      }
      append_code_point(text, code);
    }
    if (at == 0 && !bytes.empty()) {
      refuse("{} is truncated: it ends within a UTF-{} character; save it again", name, 8 * width);
    }
    wide.skip(at);
    return at > 0;
  };
}

/// Whether the bytes are UTF-16 that is mostly ASCII, with the zero byte at `high` in each pair.
bool is_unmarked_utf16(std::string_view start, std::size_t high) {
  std::size_t ascii = 0;
  for (std::size_t at = 0; at + 1 < start.size(); at += 2) {
    const char low = start[at + 1 - high];
    ascii += start[at + high] == 0 && (low >= ' ' || low == '\t' || low == '\n' || low == '\r');
  }
  return ascii * 8 > start.size() * 3;
}

}  // namespace

void append_code_point(std::string& text, char32_t code) {
  if (code > 0x10ffff || is_surrogate(code)) code = replacement;
  const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  constexpr std::array<char32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(lead[more] | code >> 6 * more);
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

void append_text(std::string& packed, std::string_view text) {
  text = text.substr(0, text.find('\0'));
  if (is_utf8(text)) {
    packed += text;
  } else {
    for (const unsigned char byte : text) {
      append_code_point(packed, byte >> 5 == 4 ? windows_1252[byte - 0x80] : char32_t{byte});
    }
  }
  packed += '\0';
}

std::string to_utf8(std::string_view text) {
  std::string packed;
  append_text(packed, text);
  packed.pop_back();
  return packed;
}

void decode_text(Stream& stream) {
  struct Mark {
    std::string_view bytes;
    std::size_t width;
    bool big_endian;
  };
  constexpr std::array marks{Mark{"\xff\xfe\0\0"sv, 4, false}, Mark{"\0\0\xfe\xff"sv, 4, true},
                             Mark{"\xff\xfe", 2, false}, Mark{"\xfe\xff", 2, true}};
  const std::string_view start = stream.peek(256).substr(0, 256);
  for (const Mark& mark : marks) {
    if (!start.starts_with(mark.bytes)) continue;
    stream.skip(mark.bytes.size());
    return stream.decode(from_wide(stream.name(), mark.width, mark.big_endian));
  }
  for (const std::size_t high : {0, 1}) {
    if (is_unmarked_utf16(start, high)) return stream.decode(from_wide(stream.name(), 2, !high));
  }
  while (stream.peek(3).starts_with("\xef\xbb\xbf")) stream.skip(3);
}

std::string in_quotes(std::string_view text) {
  std::string shown = to_utf8(text);
  if (std::size_t most = 60; shown.size() > most) {
    while ((shown[most] & 0xc0) == 0x80) --most;
    shown = shown.substr(0, most) + "...";
  }
  std::ranges::replace_if(
      shown, [](unsigned char byte) { return byte < ' '; }, ' ');
  return '"' + shown + '"';
}

std::string plain_word(std::string_view text) {
  std::string word;
  for (const unsigned char byte : text) {
    if (std::isalnum(byte) || byte >= 0x80) word += static_cast<char>(std::tolower(byte));
  }
  return word;
}

bool is_one_of(std::string_view text, std::string_view words) {
  return fmt::format(" {} ", words).find(fmt::format(" {} ", plain_word(text))) != words.npos;
}

}  // namespace bigmap
