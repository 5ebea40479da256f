#include <array>

#include "core/options.hpp"

namespace bigmap {
namespace {

constexpr const char* every_job = "run resume cluster transform export assess plot report verify";

// clang-format off
constexpr std::array table = std::to_array<Option>({
  {"input-kind", "choice", "rows|distances|graph", "rows", "Input", "run",
   "What the input holds: a table of rows, a distance matrix, or a graph"},
  {"labels", "text", "", "", "Input", "run transform",
   "A column, or a file, of known classes, for colours and scores"},
  {"columns", "text", "", "", "Input", "run",
   "The columns to map: names, ranges (A:B) and patterns (CD*), joined by commas"},
  {"drop-columns", "text", "", "", "Input", "run",
   "Columns to keep out of the map, written as for --columns"},
  {"transpose", "flag", "", "false", "Input", "run transform",
   "Map the input's columns instead of its rows"},
  {"missing", "choice", "refuse|drop|mean", "refuse", "Input", "run transform",
   "What to do with missing values: refuse them, drop their rows, or use the column's mean"},

  {"compensate", "flag", "", "false", "Preparing", "run",
   "Apply the spillover matrix of an FCS file"},
  {"arcsinh", "text", "", "", "Preparing", "run",
   "Take arcsinh(x / cofactor): one cofactor, or COLUMN=COFACTOR pairs joined by commas"},
  {"log-normalize", "flag", "", "false", "Preparing", "run",
   "Take log(1 + 10,000 x / row sum), for counts"},
  {"variable-columns", "integer", "1 to 2147483647", "", "Preparing", "run",
   "Map only this many of the most variable columns"},
  {"scale", "flag", "", "false", "Preparing", "run",
   "Scale each column to unit variance"},
  {"metric", "choice", "euclidean|cosine|correlation|manhattan", "euclidean", "Preparing", "run",
   "The distance between rows"},
  {"pca", "integer", "0 to 10000", "", "Preparing", "run",
   "Principal components to keep, 0 for no PCA; by default 50 where there are over 100 columns"},
  {"whiten", "flag", "", "false", "Preparing", "run",
   "Scale each principal component to unit variance"},

  {"method", "choice", "auto|ptsne|none", "auto", "Mapping", "run",
   "auto: a ptSNE layout, then refined; ptsne: the paper's protocol; none: the input is the map"},
  {"perplexity", "real", "1 to 1e9", "", "Mapping", "run",
   "About how many neighbours each row attends to; under auto by default 18"},
  {"dimensions", "integer", "2 to 3", "2", "Mapping", "run",
   "Dimensions of the map"},
  {"init", "path", "", "", "Mapping", "run",
   "The start: pca, random, or a file of positions or a map; by default pca, under ptsne random"},
  {"seed", "integer", "0 to 9007199254740991", "0", "Mapping", "run",
   "Seed of every random choice"},

  {"chunks", "integer", "1 to 2147483647", "", "Layout", "run",
   "Partial t-SNEs in an epoch; each has rows * layers / chunks points"},
  {"layers", "integer", "1 to 1000", "", "Layout", "run",
   "Chunks that a partial t-SNE spans, and so the positions that a row has"},
  {"rounds", "integer", "1 to 100000", "1", "Layout", "run resume",
   "Rounds of ptSNE; when resuming, how many more"},
  {"epochs", "integer", "1 to 1000000", "", "Layout", "run",
   "Epochs in a round; under ptsne by default the square root of the rows"},
  {"iterations", "integer", "1 to 100000", "", "Layout", "run",
   "Gradient steps in an epoch; under ptsne by default the square root of a partial's points"},
  {"momentum", "real", "0 to 0.99", "", "Layout", "run",
   "Momentum of those steps"},

  {"neighbours", "integer", "1 to 3000", "", "Refining", "run",
   "Nearest rows that attract each row; by default it follows the perplexity"},
  {"steps", "integer", "1 to 1000000", "", "Refining", "run resume",
   "Gradient steps on the whole map, by default 500; when resuming, how many more"},
  {"exaggeration", "real", "1 to 100", "", "Refining", "run",
   "Factor on attraction during the first steps; by default 4"},

  {"kde-perplexity", "real", "1 to 1e9", "", "Clustering", "run cluster",
   "Perplexity of the density kernels; higher gives fewer basins"},
  {"grid", "integer", "8 to 4096", "", "Clustering", "run cluster",
   "Nodes on each axis of the density grid"},
  {"grid-margin", "real", "0 to 100", "", "Clustering", "run cluster",
   "Room round the map on that grid, in kernel deviations"},
  {"clusters", "integer", "1 to 2147483647", "", "Clustering", "run cluster",
   "Cut the merge tree at this many clusters"},
  {"merge-by", "choice", "links|saddle|s2nr|none", "", "Clustering", "run cluster",
   "How basins are merged into clusters; by default links, saddle or none, following --method"},
  {"merge-threshold", "real", "0 to 1e9", "", "Clustering", "run cluster",
   "Merge while the score is at least this"},
  {"layer", "integer", "0 to 999", "0", "Clustering", "run cluster",
   "The layer of a ptSNE map that is clustered and exported"},

  {"color", "text", "", "", "Pictures", "plot",
   "What colours the points: cluster, basin, an annotation or an input column"},

  {"force", "flag", "", "false", "Output", "run",
   "Replace an existing map"},

  {"workers", "integer", "1 to 1024", "", "Running", every_job,
   "Worker processes; by default one for each processor that may be used"},
  {"memory", "size", "1 to 1e18", "", "Running", every_job,
   "Bound on private memory, such as 4G; by default 3/4 of what the machine and its cgroup allow"},
  {"scratch", "path", "", "", "Running", every_job,
   "Folder for working data that does not fit in memory; by default the map's"},
  {"commit-interval", "real", "0 to 86400", "", "Running", "run resume cluster",
   "Seconds between commits; by default 3, or more if they would take over 3% of the time"},
  {"worker-path", "path", "", "", "Running", every_job,
   "The bigmap-worker executable, if it is not installed beside the library"},
});
// clang-format on

}  // namespace

std::span<const Option> option_table() { return table; }

}  // namespace bigmap
