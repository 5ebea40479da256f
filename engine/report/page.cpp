#include "report/page.hpp"

#include <zlib.h>

#include <cmath>

#include "errors/error.hpp"
#include "formats/streams/sink.hpp"

namespace bigmap {
namespace {

std::string deflated(std::string_view bytes) {
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size,
                reinterpret_cast<const Bytef*>(bytes.data()), bytes.size(), Z_BEST_SPEED) != Z_OK) {
    throw std::bad_alloc();
  }
  packed.resize(size);
  return packed;
}

void append_base64(std::string_view bytes, std::string& text) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  for (std::size_t first = 0; first < bytes.size(); first += 3) {
    const std::string_view three = bytes.substr(first, 3);
    unsigned bits = 0;
    for (std::size_t i = 0; i < three.size(); ++i) {
      bits |= static_cast<unsigned char>(three[i]) << (16 - 8 * i);
    }
    for (std::size_t i = 0; i < 4; ++i) {
      text += i <= three.size() ? digits[bits >> (18 - 6 * i) & 63] : '=';
    }
  }
}

}  // namespace

std::size_t Page::add_bytes(std::string_view bytes) {
  html_ += fmt::format(R"(<script type="text/plain" id="block-{}">)", blocks());
  append_base64(deflated(bytes), html_);
  html_ += "</script>\n";
  ends_.push_back(html_.size());
  return blocks() - 1;
}

// Like bytes of numbers are alike, so they compress better together.
std::size_t Page::add_planes(const char* values, std::size_t count, std::size_t width) {
  std::string planes(count * width, '\0');
  for (std::size_t plane = 0; plane < width; ++plane) {
    for (std::size_t i = 0; i < count; ++i) planes[plane * count + i] = values[i * width + plane];
  }
  return add_bytes(planes);
}

void Page::drop(std::size_t first) {
  ends_.resize(first);
  html_.resize(ends_.empty() ? 0 : ends_.back());
}

void Page::write(const std::string& path, std::string_view description) const {
  constexpr std::string_view slot = "<!-- data -->\n";
  const std::size_t place = page_source.find(slot);
  Sink sink(path, false);
  sink.write(page_source.substr(0, place));
  sink.write(R"(<script type="application/json" id="description">)");
  sink.write(description);
  sink.write("</script>\n");
  sink.write(html_);
  sink.write(page_source.substr(place + slot.size()));
  sink.finish();
}

}  // namespace bigmap
