#include "pictures/lettering.hpp"

#include <cairo.h>
#include <fontconfig/fontconfig.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>

#include "errors/error.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr const char* usual_family = "DejaVu Sans";

/// The characters of `text`, less what cairo would reject or a line cannot hold.
std::u32string decode(std::string_view text) {
  std::u32string letters;
  while (!text.empty()) {
    FcChar32 code = 0;
    const int length = FcUtf8ToUcs4(reinterpret_cast<const FcChar8*>(text.data()), &code,
                                    static_cast<int>(std::min<std::size_t>(text.size(), 4)));
    const bool is_character = length > 0 && code < 0x110000 && (code & 0xfffff800) != 0xd800 &&
                              (code & 0xfffe) != 0xfffe && (code < 0xfdd0 || code > 0xfdef);
    letters += !is_character ? U'\ufffd' : code < U' ' ? U' ' : static_cast<char32_t>(code);
    text.remove_prefix(std::max(length, 1));
  }
  return letters;
}

std::string encode(std::u32string_view letters) {
  std::string text;
  for (const char32_t letter : letters) {
    std::array<FcChar8, FC_UTF8_MAX_LEN> bytes{};
    text.append(bytes.begin(), bytes.begin() + FcUcs4ToUtf8(letter, bytes.data()));
  }
  return text;
}

/// The wheel and the tarball keep their font beside the worker, with the settings that find it.
void use_packaged_font() {
  std::error_code absent;
  const auto settings =
      std::filesystem::read_symlink("/proc/self/exe", absent).replace_filename("fonts/fonts.conf");
  if (!absent && exists(settings, absent)) setenv("FONTCONFIG_FILE", settings.c_str(), 1);
}

/// The installed family most like the usual one among those that have `letter`.
std::string match_family(char32_t letter) {
  using Pattern = std::unique_ptr<FcPattern, decltype(&FcPatternDestroy)>;
  const std::unique_ptr<FcCharSet, decltype(&FcCharSetDestroy)> letters(FcCharSetCreate(),
                                                                        FcCharSetDestroy);
  FcCharSetAddChar(letters.get(), letter);
  const Pattern wanted(FcPatternBuild(nullptr, FC_FAMILY, FcTypeString, usual_family, FC_CHARSET,
                                      FcTypeCharSet, letters.get(), nullptr),
                       FcPatternDestroy);
  FcConfigSubstitute(nullptr, wanted.get(), FcMatchPattern);
  FcDefaultSubstitute(wanted.get());
  FcResult result{};
  const Pattern found(FcFontMatch(nullptr, wanted.get(), &result), FcPatternDestroy);
  FcChar8* family = nullptr;
  if (!found || FcPatternGetString(found.get(), FC_FAMILY, 0, &family) != FcResultMatch)
    fail(Status::no_resources, "pictures need a font, and none is installed; add DejaVu Sans");
  return reinterpret_cast<const char*>(family);
}

const std::string& family_of(char32_t letter) {
  static std::map<char32_t, std::string> known;
  if (known.empty()) use_packaged_font();
  if (letter < 128) letter = U'a';
  if (!known.contains(letter)) known.emplace(letter, match_family(letter));
  return known[letter];
}

/// Calls `use` with each stretch of `text` that one font can show, once that font is selected.
void for_each_stretch(cairo_t* cairo, std::string_view text, const Lettering& lettering,
                      const std::function<void(const char*)>& use) {
  // Without hinting, text has the same width in every format.
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_set_font_options(cairo, options);
  cairo_font_options_destroy(options);
  cairo_set_font_size(cairo, lettering.size);

  const std::u32string letters = decode(text);
  for (auto first = letters.begin(); first != letters.end();) {
    const std::string& family = family_of(*first);
    const auto last = std::find_if(first, letters.end(),
                                   [&](char32_t letter) { return family_of(letter) != family; });
    cairo_select_font_face(cairo, family.c_str(), CAIRO_FONT_SLANT_NORMAL,
                           lettering.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    use(encode({first, last}).c_str());
    first = last;
  }
}

}  // namespace

void write_text(cairo_t* cairo, std::string_view text, const Lettering& lettering) {
  cairo_move_to(cairo, 0, 0);
  for_each_stretch(cairo, text, lettering, [&](const char* part) { cairo_show_text(cairo, part); });
}

double text_width(std::string_view text, const Lettering& lettering) {
  static cairo_t* const ruler = cairo_create(cairo_image_surface_create(CAIRO_FORMAT_A8, 1, 1));
  double width = 0;
  for_each_stretch(ruler, text, lettering, [&](const char* stretch) {
    cairo_text_extents_t extents{};
    cairo_text_extents(ruler, stretch, &extents);
    width += extents.x_advance;
  });
  return width;
}

std::string shortened(std::string_view text, double width, const Lettering& lettering) {
  constexpr std::size_t longest = 200;
  const std::u32string letters = decode(text);
  if (letters.size() <= longest && text_width(text, lettering) <= width) return std::string(text);
  for (std::size_t kept = std::min(letters.size(), longest); kept-- > 1;) {
    std::string cut = encode(letters.substr(0, kept - kept / 2) + U'…' +
                             letters.substr(letters.size() - kept / 2));
    if (text_width(cut, lettering) <= width) return cut;
  }
  return "…";
}

std::vector<std::string> wrapped(std::string_view text, double width, const Lettering& lettering) {
  std::vector<std::string> lines;
  for (const std::string& word : split(text, ' ')) {
    if (!lines.empty() && text_width(lines.back() + ' ' + word, lettering) <= width) {
      lines.back() += ' ' + word;
    } else {
      lines.push_back(shortened(word, width, lettering));
    }
  }
  return lines;
}

}  // namespace bigmap::pictures
