#include "pictures/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <memory>
#include <numbers>

#include "errors/error.hpp"
#include "system/file.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

std::string extension_of(const std::string& path) {
  const std::size_t dot = path.rfind('.');
  return dot == std::string::npos ? "" : lowered(path.substr(dot));
}

cairo_status_t append(void* bytes, const unsigned char* data, unsigned length) noexcept {
  try {
    static_cast<std::string*>(bytes)->append(reinterpret_cast<const char*>(data), length);
    return CAIRO_STATUS_SUCCESS;
  } catch (const std::bad_alloc&) {
    return CAIRO_STATUS_NO_MEMORY;
  }
}

void check(cairo_status_t status) {
  if (status == CAIRO_STATUS_SUCCESS) return;
  fail(status == CAIRO_STATUS_NO_MEMORY ? Status::no_resources : Status::failed,
       "cannot draw the picture: {}", cairo_status_to_string(status));
}

cairo_surface_t* surface_for(std::string_view extension, double width, double height,
                             std::string& bytes) {
  if (extension == ".svg")
    return cairo_svg_surface_create_for_stream(append, &bytes, width, height);
  if (extension == ".pdf")
    return cairo_pdf_surface_create_for_stream(append, &bytes, width, height);
  cairo_surface_t* surface =
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(width * pixels_per_point),
                                 static_cast<int>(height * pixels_per_point));
  cairo_surface_set_device_scale(surface, pixels_per_point, pixels_per_point);
  return surface;
}

void use(cairo_t* cairo, Colour colour, double opacity = 1) {
  cairo_set_source_rgba(cairo, colour.red, colour.green, colour.blue, opacity);
}

void stroke(cairo_t* cairo, Pen pen) {
  constexpr double dash = 2.5;
  use(cairo, pen.colour);
  cairo_set_line_width(cairo, pen.width);
  cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
  cairo_set_line_cap(cairo, pen.dashed ? CAIRO_LINE_CAP_BUTT : CAIRO_LINE_CAP_ROUND);
  cairo_set_dash(cairo, &dash, pen.dashed ? 1 : 0, 0);
  cairo_stroke(cairo);
}

}  // namespace

void require_picture_format(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension != ".png" && extension != ".svg" && extension != ".pdf")
    refuse("{}: a picture's name must end in .png, .svg or .pdf", short_path(path));
}

void Canvas::line(std::vector<Point> points, Pen pen) {
  steps_.emplace_back([points = std::move(points), pen](cairo_t* cairo) {
    for (const Point point : points) cairo_line_to(cairo, point.x, point.y);
    stroke(cairo, pen);
  });
}

void Canvas::lines(std::vector<Segment> segments, Pen pen) {
  steps_.emplace_back([segments = std::move(segments), pen](cairo_t* cairo) {
    // Cairo's time for one path grows faster than the path does.
    constexpr std::size_t batch = 256;
    for (std::size_t i = 0; i < segments.size(); ++i) {
      cairo_move_to(cairo, segments[i].from.x, segments[i].from.y);
      cairo_line_to(cairo, segments[i].to.x, segments[i].to.y);
      if ((i + 1) % batch == 0 || i + 1 == segments.size()) stroke(cairo, pen);
    }
  });
}

void Canvas::outline(Box box, Pen pen) {
  cover(box);
  steps_.emplace_back([=](cairo_t* cairo) {
    cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
    stroke(cairo, pen);
  });
}

void Canvas::fill(Box box, Colour colour) {
  fill({{box.left, box.top},
        {box.right(), box.top},
        {box.right(), box.bottom()},
        {box.left, box.bottom()}},
       colour);
}

void Canvas::fill(std::vector<Point> polygon, Colour colour, double opacity) {
  steps_.emplace_back([polygon = std::move(polygon), colour, opacity](cairo_t* cairo) {
    for (const Point point : polygon) cairo_line_to(cairo, point.x, point.y);
    use(cairo, colour, opacity);
    cairo_fill(cairo);
  });
}

void Canvas::dot(Point centre, double radius, Colour colour) {
  steps_.emplace_back([=](cairo_t* cairo) {
    cairo_arc(cairo, centre.x, centre.y, radius, 0, 2 * std::numbers::pi);
    use(cairo, colour);
    cairo_fill(cairo);
  });
}

void Canvas::image(Raster raster) {
  steps_.emplace_back([raster = std::move(raster)](cairo_t* cairo) mutable {
    cairo_surface_t* surface = cairo_image_surface_create_for_data(
        reinterpret_cast<unsigned char*>(raster.pixels.data()), CAIRO_FORMAT_ARGB32, raster.columns,
        raster.rows, 4 * raster.columns);
    cairo_save(cairo);
    cairo_translate(cairo, raster.box.left, raster.box.top);
    cairo_scale(cairo, raster.box.width / raster.columns, raster.box.height / raster.rows);
    cairo_set_source_surface(cairo, surface, 0, 0);
    cairo_paint(cairo);
    cairo_restore(cairo);
    cairo_surface_destroy(surface);
  });
}

void Canvas::text(Point at, std::string_view text, const Lettering& lettering) {
  if (text.empty()) return;
  constexpr double half_digit_height = 0.365;
  const double length = text_width(text, lettering);
  const double before = length * static_cast<int>(lettering.align) / 2;
  const double size = lettering.size;
  cover(lettering.upright ? Box{at.x - size / 2, at.y + before - length, size, length}
                          : Box{at.x - before, at.y - size / 2, length, size});
  steps_.emplace_back([=, text = std::string(text)](cairo_t* cairo) {
    cairo_save(cairo);
    cairo_translate(cairo, at.x, at.y);
    if (lettering.upright) cairo_rotate(cairo, -std::numbers::pi / 2);
    cairo_translate(cairo, -before, half_digit_height * size);
    use(cairo, lettering.colour);
    write_text(cairo, text, lettering);
    cairo_new_path(cairo);
    cairo_restore(cairo);
  });
}

void Canvas::clipped(Box box, const std::function<void()>& draw) {
  steps_.emplace_back([=](cairo_t* cairo) {
    cairo_save(cairo);
    cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
    cairo_clip(cairo);
  });
  draw();
  steps_.emplace_back(cairo_restore);
}

void Canvas::cover(Box box) {
  const double left = std::min(extent_.left, box.left);
  const double top = std::min(extent_.top, box.top);
  extent_ = {left, top, std::max(extent_.right(), box.right()) - left,
             std::max(extent_.bottom(), box.bottom()) - top};
}

void Canvas::publish(const std::string& path) const {
  // Whole points keep a raster's pixels on those of a PNG.
  constexpr double margin = 6;
  const Point corner{std::floor(extent_.left) - margin, std::floor(extent_.top) - margin};
  std::string bytes;
  const std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)> page(
      surface_for(extension_of(path), std::ceil(extent_.right()) + margin - corner.x,
                  std::ceil(extent_.bottom()) + margin - corner.y, bytes),
      cairo_surface_destroy);
  const std::unique_ptr<cairo_t, decltype(&cairo_destroy)> cairo(cairo_create(page.get()),
                                                                 cairo_destroy);
  use(cairo.get(), paper);
  cairo_paint(cairo.get());
  cairo_translate(cairo.get(), -corner.x, -corner.y);
  for (const auto& step : steps_) step(cairo.get());
  check(cairo_status(cairo.get()));
  if (cairo_surface_get_type(page.get()) == CAIRO_SURFACE_TYPE_IMAGE)
    check(cairo_surface_write_to_png_stream(page.get(), append, &bytes));
  cairo_surface_finish(page.get());
  check(cairo_surface_status(page.get()));

  File file = File::beside(path);
  file.write(0, bytes);
  file.publish(path, true);
}

}  // namespace bigmap::pictures
