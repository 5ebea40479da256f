// The one table of options, which the engine, the command and every binding follow.
// OPTION(name in code, name for users, values, group, jobs, help). Hosts may count on the order, so
// a new row goes last.

OPTION(input_kind, "input-kind",
  choice<InputKind>("rows|distances|graph|neighbours").or_else(InputKind::rows), input, run,
  "What the input holds: a table of rows, a distance matrix, a graph, or each row's neighbours")
OPTION(labels, "labels", text(), input, run | transform,
  "A column, or a file, of known classes, for colours and scores")
OPTION(columns, "columns", text(), input, run,
  "The columns to map: names, ranges (A:B) and patterns (CD*), joined by commas")
OPTION(drop_columns, "drop-columns", text(), input, run,
  "Columns to keep out of the map, written as for --columns")
OPTION(transpose, "transpose", flag(), input, run | transform,
  "Map the input's columns instead of its rows")
OPTION(missing, "missing", choice<Missing>("refuse|drop|mean").or_else(Missing::refuse),
  input, run | transform,
  "What to do with missing values: refuse them, drop their rows, or use the column's mean")

OPTION(compensate, "compensate", flag(), preparing, run,
  "Apply the spillover matrix of an FCS file")
OPTION(arcsinh, "arcsinh", text(), preparing, run,
  "Take arcsinh(x / cofactor): one cofactor, or COLUMN=COFACTOR pairs joined by commas")
OPTION(log_normalize, "log-normalize", flag(), preparing, run,
  "Take log(1 + 10,000 x / row sum), for counts")
OPTION(variable_columns, "variable-columns", integer(1, int_limit), preparing, run,
  "Map only this many of the most variable columns")
OPTION(scale, "scale", flag(), preparing, run,
  "Scale each column to unit variance")
OPTION(metric, "metric",
  choice<Metric>("euclidean|cosine|correlation|manhattan|jaccard|hamming").or_else(Metric::euclidean),
  preparing, run,
  "The distance between rows")
OPTION(pca, "pca", integer(0, 10000), preparing, run,
  "Principal components to keep, 0 for no PCA; by default 50 of over 100 columns, or more if needed")
OPTION(whiten, "whiten", flag(), preparing, run,
  "Scale each principal component to unit variance")

OPTION(method, "method", choice<Method>("auto|ptsne|none").or_else(Method::automatic),
  mapping, run,
  "auto: a ptSNE layout, then refined; ptsne: the paper's protocol; none: the input is the map")
OPTION(perplexity, "perplexity", real(1, 1e9), mapping, run,
  "About how many neighbours each row attends to; under auto by default 18")
OPTION(dimensions, "dimensions", integer(2, 3).or_else(2), mapping, run,
  "Dimensions of the map")
OPTION(init, "init", path(), mapping, run,
  "The start: pca, random, or a file of positions or a map; by default pca, under ptsne random")
OPTION(seed, "seed", integer(0, 9007199254740991).or_else(0), mapping, run,
  "Seed of every random choice")

OPTION(chunks, "chunks", integer(1, int_limit), layout, run,
  "Partial t-SNEs in an epoch; each has rows * layers / chunks points")
OPTION(layers, "layers", integer(1, 1000), layout, run,
  "Chunks that a partial t-SNE spans, and so the positions that a row has")
OPTION(rounds, "rounds", integer(1, 100000).or_else(1), layout, run | resume,
  "Rounds of ptSNE; when resuming, how many more")
OPTION(epochs, "epochs", integer(1, 1000000), layout, run,
  "Epochs in a round; under ptsne by default the square root of the rows")
OPTION(iterations, "iterations", integer(1, 100000), layout, run,
  "Gradient steps in an epoch; under ptsne by default the square root of a partial's points")
OPTION(momentum, "momentum", real(0, 0.99), layout, run,
  "Momentum of those steps")

OPTION(neighbours, "neighbours", integer(1, 3000), refining, run,
  "Nearest rows that attract each row; by default it follows the perplexity")
OPTION(steps, "steps", integer(1, 1000000), refining, run | resume,
  "Gradient steps on the whole map, by default until it settles; when resuming, how many more")
OPTION(exaggeration, "exaggeration", real(1, 100), refining, run,
  "Factor on attraction during the first steps; by default 4")

OPTION(kde_perplexity, "kde-perplexity", real(1, 1e9), clustering, run | cluster,
  "Perplexity of the density kernels; higher gives fewer basins")
OPTION(grid, "grid", integer(8, 4096), clustering, run | cluster,
  "Nodes on each axis of the density grid")
OPTION(grid_margin, "grid-margin", real(0, 100), clustering, run | cluster,
  "Room round the map on that grid, in kernel deviations")
OPTION(clusters, "clusters", integer(1, int_limit), clustering, run | cluster,
  "Cut the merge tree at this many clusters")
OPTION(merge_by, "merge-by", choice<MergeRule>("links|saddle|s2nr|none"),
  clustering, run | cluster,
  "How basins are merged into clusters; by default links, saddle or none, following --method")
OPTION(merge_threshold, "merge-threshold", real(0, 1e9), clustering, run | cluster,
  "Merge while the score is at least this")
OPTION(layer, "layer", integer(0, 999).or_else(0), clustering, run | cluster,
  "The layer of a ptSNE map that is clustered and exported")

OPTION(color, "color", text(), pictures, plot,
  "What colours the points: cluster, basin, confidence, an annotation or an input column")

OPTION(force, "force", flag(), output, run,
  "Replace an existing map")

OPTION(workers, "workers", integer(1, 1024), running, any,
  "Worker processes; by default one for each processor that may be used")
OPTION(memory, "memory", bytes(), running, any,
  "Bound on private memory, such as 4G; by default 3/4 of what the machine and its cgroup allow")
OPTION(scratch, "scratch", path(), running, any,
  "Folder for working data that does not fit in memory; by default the map's")
OPTION(commit_interval, "commit-interval", real(0, 86400), running, run | resume | cluster,
  "Seconds between commits; by default 3, or more if they would take over 3% of the time")
OPTION(worker_path, "worker-path", path(), running, any,
  "The bigmap-worker executable, if it is not installed beside the library")

OPTION(flip, "flip", flag(), input, run | transform,
  "As --transpose, but for every file: map the genes of a loom file or a Cell Ranger matrix")
OPTION(header, "header", choice<HasHeader>("yes|no"), input, run | transform,
  "Whether text starts with a header; by default its first rows tell")
OPTION(ids, "ids", text(), input, run | transform,
  "The column of a text or Parquet file that names its rows, or none")
OPTION(annotations, "annotations", text(), input, run | transform,
  "Numeric columns of a text or Parquet file that only describe its rows, or none")
OPTION(decimal, "decimal", choice<DecimalMark>("point|comma"), input, run | transform,
  "The decimal mark of text; by default its numbers tell")
OPTION(fcs_offsets, "fcs-offsets", choice<FcsOffsets>("header|keywords"), input, run | transform,
  "What to believe where an FCS file gives two places for its events")
OPTION(dry_run, "dry-run", flag(), output, exporting,
  "Only check that the output can be written, and may be")
OPTION(fcs_log, "fcs-log", choice<FcsLog>("yes|no"), input, run | transform,
  "Whether an FCS file's floats are log-amplified where its keywords say so")

OPTION(rows, "rows", text(), input, run | transform,
  "The rows to take: NAME=VALUES such as cluster=3,5, NAME!=VALUES, or a file of ids")
OPTION(fresh, "fresh", flag(), input, run,
  "Where the input is a map, do not repeat its preparation")
OPTION(batch, "batch", text(), preparing, run | transform | assess,
  "An annotation, a column or source, whose batches are corrected to lie together")
OPTION(transfer, "transfer", text(), input, transform,
  "Annotations to carry to the new rows, joined by commas; name carries the clusters' names")
OPTION(by, "by", text(), output, exporting | plot,
  "What abundance counts by; by default the batch, the source or the labels")
OPTION(image, "image", text(), pictures, plot,
  "The shape of the image that a row is, such as 28x28 or 32x32x3")
OPTION(names, "names", path(), output, naming,
  "A table with the columns cluster and name")

OPTION(min_cluster_size, "min-cluster-size", integer(1, int_limit), clustering, run | cluster,
  "The fewest rows that may stand alone as a cluster; by default 10 under links, and otherwise 1")

OPTION(late_exaggeration, "late-exaggeration", real(1, 100).or_else(1), refining, run,
  "Factor on attraction that lasts to the end; about 4 gives maps like UMAP's")
OPTION(dof, "dof", real(0.1, 100).or_else(1), refining, run,
  "Degrees of freedom of the map's kernel; under 1, tails are heavier and finer groups part")
OPTION(perplexities, "perplexities", text(), mapping, run,
  "Several perplexities at once, joined by commas, for local detail and overall layout together")
