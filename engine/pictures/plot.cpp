#include <algorithm>
#include <array>

#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using namespace pictures;

struct Kind {
  const char* name;
  void (*draw)(Run&, Canvas&);
  SectionKey needs;  // The last to be written of the sections that it reads.
  bool takes_colour;
};

// clang-format off
constexpr std::array kinds = std::to_array<Kind>({
  {"map",            draw_map,            section::embedding, true},
  {"density",        draw_density,        section::clusters,  false},
  {"classes",        draw_classes,        section::clusters,  true},
  {"trace",          draw_trace,          section::trace,     false},
  {"layers",         draw_layers,         section::layers,    true},
  {"merges",         draw_merges,         section::clusters,  false},
  {"profile",        draw_profile,        section::clusters,  false},
  {"neighbourhoods", draw_neighbourhoods, section::embedding, false},
  {"markers",        draw_markers,        section::clusters,  false},
  {"abundance",      draw_abundance,      section::clusters,  false},
  {"images",         draw_images,         section::clusters,  true},
});
// clang-format on

std::vector<std::string> names_where(const std::function<bool(const Kind&)>& test) {
  std::vector<std::string> names;
  for (const Kind& kind : kinds)
    if (test(kind)) names.emplace_back(kind.name);
  return names;
}

const Kind& kind_asked(const Job& job) {
  const auto* kind = std::ranges::find(kinds, job.subject, &Kind::name);
  if (kind == kinds.end()) {
    const auto names = names_where([](const Kind&) { return true; });
    refuse("the kinds of plot are {}; \"{}\" is not one{}", join(names, ", "), job.subject,
           suggestion(job.subject, names));
  }
  if (!kind->takes_colour && !job.options.text(option::color).empty()) {
    refuse("--color does not apply to the plot \"{}\", only to {}", kind->name,
           join(names_where(&Kind::takes_colour), ", "));
  }
  for (const auto& [option, owner] :
       {std::pair(option::by, "abundance"), {option::image, "images"}}) {
    if (!job.options.is_given(option) || job.subject == owner) continue;
    refuse("--{} does not apply to the plot \"{}\", only to {}", option.name, kind->name, owner);
  }
  return *kind;
}

}  // namespace

void plot(Run& run) {
  const Job& job = run.job();
  const Kind& kind = kind_asked(job);
  require_picture_format(job.output);
  const bool is_finished = run.catalogue().finished();
  const auto is_possible = [&](const Kind& other) { return run.has(other.needs); };
  if (!is_possible(kind)) {
    const std::string possible = join(names_where(is_possible), ", ");
    refuse("{} cannot give the plot \"{}\"{}{}", job.map_name, kind.name,
           is_finished ? ", as it was made with --method " + run.options().text(option::method)
                       : " until its run has gone further",
           possible.empty() ? "" : "; it can give " + possible);
  }

  Canvas canvas;
  kind.draw(run, canvas);
  if (!is_finished) canvas.notes.emplace_back("The run is unfinished.");
  draw_notes(canvas);
  canvas.publish(job.output);
}

}  // namespace bigmap
