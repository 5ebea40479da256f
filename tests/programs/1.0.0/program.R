# A program written against bigmap 1.0.0: every function and method of its R package.
# Every later release must run it as it is, so never edit it. Run it in an empty folder.
library(bigmap)

set.seed(1)
rows <- 150
groups <- (seq_len(rows) - 1) %% 3
x <- 3 + 20 * outer(groups, 0:4, "==") + matrix(runif(rows * 5, 0, 3), rows)
colnames(x) <- letters[1:5]
frame <- data.frame(x, kind = c("ash", "elm", "oak")[groups + 1], row.names = paste0("s", 1:rows))

# Nearly every row is in its cluster's commonest group.
finds_groups <- function(clusters) {
  sum(apply(table(clusters, groups[seq_along(clusters)]), 1, max)) >= 0.95 * length(clusters)
}
starts <- function(names, ...) identical(names[seq_along(c(...))], c(...))
begins <- function(file, text) identical(readBin(file, "raw", nchar(text)), charToRaw(text))
error_of <- function(call) tryCatch(call, bigmap_error = identity)
quick <- function(x, ...) bigmap(x, ..., steps = 150, grid = 32, workers = 1)

known <- bigmap_options()
stopifnot(
  is.data.frame(known),
  starts(names(known), "name", "type", "range", "default", "group", "jobs", "help"),
  c("perplexity", "kde_perplexity", "input_kind") %in% known$name
)

map <- quick(frame, labels = "kind", perplexity = 12, neighbours = 20, seed = 4,
             path = "first.bigmap", progress = FALSE)
stopifnot(
  inherits(map, "bigmap"), basename(map$path) == "first.bigmap",
  map$info$rows == rows, map$info$finished, map$info$options$seed == 4,
  identical(dim(map$embedding), c(150L, 2L)), identical(colnames(map$embedding), c("x", "y")),
  finds_groups(map$clusters), min(map$clusters) == 0, length(map$basins) == rows,
  length(capture.output(print(map))) > 0
)

points <- as.data.frame(map)
stopifnot(
  starts(names(points), "id", "x", "y", "cluster", "basin"),
  identical(points$id, rownames(frame)), identical(points$kind, frame$kind),
  identical(predict(map), points)
)
placed <- predict(map, newdata = frame[1:30, ], workers = 1, progress = FALSE)
stopifnot(
  starts(names(placed), "id", "x", "y", "cluster", "basin"), nrow(placed) == 30,
  finds_groups(placed$cluster)
)

shapes <- list(
  data = c(rows, 5), prepared = c(rows, 5), start = c(rows, 2), embedding = c(rows, 2),
  neighbours = c(rows, 20), precisions = c(rows, 1), kde_precisions = c(rows, 1), grid = c(32, 2),
  density = c(32, 32), cell_basins = c(32, 32), basins = c(rows, 1), clusters = c(rows, 1),
  peaks = c(map$info$basins, 3), basin_clusters = c(map$info$basins, 1), ids = c(rows, 1),
  annotation_names = c(1, 1), "annotations/kind" = c(rows, 1)
)
for (name in names(shapes)) {
  values <- bigmap_array(map, array = name)
  if (any(c(NROW(values), NCOL(values)) != shapes[[name]])) stop("the shape of ", name)
}
stopifnot(
  identical(bigmap_array(map, "data"), x), nrow(bigmap_array(map, "layers")) == rows,
  starts(colnames(bigmap_array(map, "trace")), "epoch", "cost", "cost_spread", "size",
         "size_spread"),
  starts(colnames(bigmap_array(map, "merges")), "kept", "absorbed", "score", "clusters", "s2nr"),
  bigmap_assess(map, workers = 1, progress = FALSE)$accuracy > 0.95
)

pdf("drawn.pdf")
plot(map)
plot(map, col = groups + 1, pch = 1, asp = NA, numbers = FALSE, main = "Groups")
invisible(dev.off())
bigmap_plot(map, "map.pdf", color = "kind", workers = 1)
bigmap_plot(map, file = "density.svg", kind = "density", workers = 1)
bigmap_report(map, file = "report.html", workers = 1)
bigmap_export(map, "points.csv", workers = 1)
bigmap_export("first.bigmap", file = "summary.csv", array = "summary", workers = 1)
stopifnot(
  begins("drawn.pdf", "%PDF"), begins("map.pdf", "%PDF"), begins("density.svg", "<"),
  begins("report.html", "<"), all(read.csv("points.csv")$cluster == map$clusters),
  starts(names(read.csv("summary.csv")), "cluster", "size", "peak_x", "peak_y", "peak_density",
         "high", "low")
)

stopifnot(identical(bigmap_open(path = "first.bigmap")$embedding, map$embedding))
two <- bigmap_cluster(map, clusters = 2, workers = 1, progress = FALSE)
stopifnot(setequal(two$clusters, 0:1), identical(two$embedding, map$embedding))
traced <- nrow(bigmap_array(map, "trace"))
longer <- bigmap_resume("first.bigmap", steps = 50, workers = 1, progress = FALSE)
stopifnot(longer$info$finished, nrow(bigmap_array(longer, "trace")) > traced)

from_matrix <- quick(unname(x), labels = groups, init = x[, 1:2] / 10)
write.csv(x, "rows.csv", row.names = FALSE)
stopifnot(
  finds_groups(from_matrix$clusters), from_matrix$info$labels == "label",
  identical(as.data.frame(from_matrix)$id, as.character(1:rows)),
  finds_groups(quick(dist(x))$clusters),
  finds_groups(quick(Matrix::Matrix(x, sparse = TRUE), log_normalize = TRUE)$clusters),
  finds_groups(quick("rows.csv", arcsinh = c(10, b = 15))$clusters)
)

writeBin(readBin("first.bigmap", "raw", 10000), "damaged.bigmap")
stopifnot(
  inherits(error_of(bigmap(x, no_such_option = 1)), "bigmap_bad_input"),
  inherits(error_of(bigmap_open("damaged.bigmap")), "bigmap_damaged")
)

cat("passed\n")
