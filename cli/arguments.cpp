#include "arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>
#include <sstream>

#include "handle.hpp"

namespace bigmap::cli {
namespace {

constexpr std::size_t help_indent = 30;
constexpr std::size_t help_width = 100;

constexpr const char* overview = R"(Examples:
  bigmap demo
  bigmap run cells.csv -o cells.bigmap
  bigmap plot cells.bigmap map -o cells.png
  bigmap export cells.bigmap -o points.csv

"bigmap COMMAND --help" lists a command's options.)";

constexpr const char* run_examples = R"(Examples:
  bigmap run table.csv --labels species -o table.bigmap
  bigmap run a.fcs b.fcs --arcsinh 5 --columns 'CD*' -o blood.bigmap
  bigmap run filtered_feature_bc_matrix --log-normalize -o cells.bigmap
  bigmap run mesh.mtx --input-kind graph --method ptsne --perplexity 100 -o mesh.bigmap
  bigmap run day1.h5 day2.h5 --log-normalize --batch source -o study.bigmap
  bigmap run study.bigmap --rows cluster=3,5 -o closer.bigmap)";

constexpr const char* resume_examples = R"(Examples:
  bigmap resume cells.bigmap
  bigmap resume cells.bigmap --steps 200)";

constexpr const char* cluster_examples = R"(Examples:
  bigmap cluster cells.bigmap --clusters 12
  bigmap cluster cells.bigmap --kde-perplexity 50 --merge-by none)";

constexpr const char* name_examples = R"(Examples:
  bigmap name cells.bigmap 0='T cells' 3='T cells' 1=NK
  bigmap name cells.bigmap --names names.csv
  bigmap name cells.bigmap)";

constexpr const char* export_examples = R"(Arrays:
  points (the default), summary, markers, medians, abundance, names,
  embedding, clusters, basins, data, prepared, neighbours,
  layers, start, precisions, trace, density, grid, kde_precisions, cell_basins, peaks, merges,
  basin_clusters, spillover, neighbour_distances, neighbour_weights

Examples:
  bigmap export cells.bigmap -o points.csv
  bigmap export cells.bigmap embedding -o embedding.npy
  bigmap export cells.bigmap summary -o -)";

constexpr const char* transform_examples = R"(Examples:
  bigmap transform cells.bigmap new-cells.csv -o placed.csv
  bigmap transform cells.bigmap new-cells.csv --transfer name -o named.csv)";

constexpr const char* plot_examples = R"(Kinds:
  map             the points, coloured by --color
  density         the density, with borders and peaks
  classes         the density of each known class
  trace           cost and size by epoch
  layers          the layers of a ptSNE map
  merges          the merge tree
  profile         each cluster's variables
  neighbourhoods  how well neighbours are kept, at each scale
  markers         a dot plot of the columns that mark each cluster
  abundance       the clusters' shares of each sample
  images          each cluster's mean image, where rows are images

Examples:
  bigmap plot cells.bigmap map -o clusters.png
  bigmap plot cells.bigmap map --color CD4 -o cd4.pdf)";

[[noreturn]] void misuse(const std::string& problem, const std::string& command) {
  const std::string help = command.empty() ? "bigmap --help" : "bigmap " + command + " --help";
  throw Failure(BIGMAP_BAD_INPUT, problem + "; see \"" + help + "\"");
}

std::string wrapped(const std::string& sentence) {
  std::istringstream words(sentence);
  std::string text;
  std::size_t column = help_indent;
  for (std::string word; words >> word; column += word.size() + 1) {
    const bool full = column + word.size() > help_width;
    if (!text.empty()) text += full ? '\n' : ' ';
    if (full) column = help_indent;
    text += word;
  }
  return text;
}

std::string placeholder(const std::string& type, const std::string& range) {
  if (type == "choice") return range;
  if (type == "integer") return "N";
  if (type == "real") return "X";
  if (type == "size") return "SIZE";
  return type == "path" ? "PATH" : "TEXT";
}

void add_options(CLI::App& command, const std::string& job, Request& request) {
  for (std::int32_t index = 0; index < bigmap_option_count(); ++index) {
    const auto field = [&](const char* name) -> std::string {
      return bigmap_option_field(index, name);
    };
    if ((' ' + field("jobs") + ' ').find(' ' + job + ' ') == std::string::npos) continue;
    const std::string name = field("name");
    const bool flag = field("type") == "flag";
    // A resumed run adds to what it has, so the table's defaults say nothing there.
    const bool has_default = !flag && !field("default").empty() && job != "resume";
    const std::string help =
        wrapped(field("help") + (has_default ? " (default: " + field("default") + ")" : ""));
    const auto record = [&request, name](const CLI::results_t& values) {
      request.options[name] = values.back();
      return true;
    };
    command.add_option("--" + name, record, help)
        ->group(field("group"))
        ->type_name(flag ? "" : placeholder(field("type"), field("range")))
        ->expected(flag ? 0 : 1)
        ->take_last();
  }
  command.add_flag("-q,--quiet", request.quiet, "Print only warnings and errors")->group("Running");
}

void add_commands(CLI::App& app, Request& request) {
  const auto command = [&](const char* name, const char* job, const char* help) {
    CLI::App* added = app.add_subcommand(name, help)->group("Commands");
    added->footer("");
    add_options(*added, job, request);
    return added;
  };
  const auto word = [](CLI::App* to, const char* name, auto& value, const char* help) {
    return to->add_option(name, value, help)->type_name("")->required();
  };
  const auto on_map = [&](const char* name, const char* job, const char* help) {
    CLI::App* added = command(name, job, help);
    word(added, "MAP", request.map, "A map file");
    return added;
  };
  const auto output = [&](CLI::App* to, const char* help) {
    return word(to, "-o,--output", request.output, help)->type_name("FILE");
  };

  // Every job takes the options of running, and those are all that verify takes.
  CLI::App* demo = command("demo", "verify", "Map built-in data, then draw it and write a report");
  output(demo, "Where the files go (default: bigmap-demo)")->type_name("FOLDER")->required(false);

  CLI::App* run = command("run", "run", "Import, map and cluster")->footer(run_examples);
  word(run, "INPUT", request.inputs,
       "Files, folders or maps, whose rows are joined; - is standard input");
  word(run, "-o,--output", request.map, "The map file to make")->type_name("MAP");

  on_map("resume", "resume", "Finish a run, or add rounds or steps to it")->footer(resume_examples);
  on_map("cluster", "cluster", "Cluster again with other options; the map stays")
      ->footer(cluster_examples);

  word(on_map("name", "name", "Name clusters, or list their names")->footer(name_examples), "NAMES",
       request.inputs, "CLUSTER=NAME pairs; an empty name takes one away")
      ->required(false);

  CLI::App* info = on_map("info", "verify", "Describe a map");
  info->add_flag("--json", request.json, "Print JSON");
  info->add_flag("--verify", request.verify, "Check every block against its checksum");

  CLI::App* save = on_map("export", "export", "Write an array or a table")->footer(export_examples);
  word(save, "ARRAY", request.subject, "What to write")->required(false);
  output(save, "A .csv, .tsv, .npy, .h5ad or .fcs file; - is CSV on standard output");

  on_map("assess", "assess", "Measure a map's quality")
      ->add_flag("--json", request.json, "Print JSON");

  CLI::App* transform = on_map("transform", "transform", "Place new rows on a finished map");
  word(transform->footer(transform_examples), "INPUT", request.inputs, "The new rows");
  output(transform, "The table of their places and clusters, in any format of export");

  CLI::App* plot = on_map("plot", "plot", "Draw a picture")->footer(plot_examples);
  word(plot, "KIND", request.subject, "What to draw (default: map)")->required(false);
  output(plot, "A .png, .svg or .pdf file");

  output(on_map("report", "report", "Write one interactive page"), "An .html file");
}

void refuse_extra(const std::string& word, const std::string& command) {
  if (command.empty()) misuse("there is no command \"" + word + "\"", command);
  if (word.starts_with("--")) {
    // The library refuses a name that it does not know, and suggests the nearest.
    const std::string name = word.substr(2, word.find('=') - 2);
    check(bigmap_set(create_map(nullptr).get(), name.c_str(), nullptr));
  }
  misuse(command + " does not take \"" + word + "\"", command);
}

}  // namespace

std::optional<Request> parse_arguments(int argc, char** argv) {
  Request request;
  request.program = argc > 0 ? argv[0] : "bigmap";
  if (request.program.ends_with("-mpi")) request.program.resize(request.program.size() - 4);

  CLI::App app("Turns a large table into a 2-D or 3-D map, and clusters it.", "bigmap");
  app.allow_extras()->require_subcommand(0, 1)->footer(overview);
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", std::string("bigmap ") + bigmap_version());
  app.get_formatter()->column_width(help_indent);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("Positionals", "Arguments");
  add_commands(app, request);

  std::string problem;
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& asked) {
    app.exit(asked);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    problem = error.what();
  }
  if (!app.get_subcommands().empty()) request.command = app.get_subcommands().front()->get_name();
  for (const std::string& word : app.remaining(true)) {
    if (word != "--") refuse_extra(word, request.command);
  }
  if (!problem.empty()) misuse(problem, request.command);
  if (request.command.empty()) {
    std::fputs(app.help().c_str(), stderr);
    throw Failure(BIGMAP_BAD_INPUT, "name a command");
  }
  return request;
}

}  // namespace bigmap::cli
