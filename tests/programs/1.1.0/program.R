# A program written against bigmap 1.1.0: what it added to its R package.
# Every later release must run it as it is, so never edit it. Run it in an empty folder.
library(bigmap)

set.seed(1)
rows <- 150
groups <- (seq_len(rows) - 1) %% 3
x <- 3 + 20 * outer(groups, 0:4, "==") + matrix(runif(rows * 5, 0, 3), rows)
colnames(x) <- letters[1:5]
frame <- data.frame(x, day = rep(c("monday", "friday"), each = rows / 2))

# Nearly every row is in its cluster's commonest group.
finds_groups <- function(map) sum(apply(table(map$clusters, groups), 1, max)) >= 0.95 * rows
quick <- function(x, ...) bigmap(x, ..., steps = 150, grid = 32, workers = 1, progress = FALSE)

study <- quick(frame, batch = "day", min_cluster_size = 5, clusters = 3, path = "study.bigmap")
study <- bigmap_name(study, c("0" = "first", "1" = "second"))
stopifnot(
  finds_groups(study),
  bigmap_assess(study)$mixing > 0.5,
  length(bigmap_array(study, "confidence")) == rows,
  identical(colnames(bigmap_array(study, "levels"))[1:3], c("clusters", "support", "default")),
  identical(bigmap_table(study, "names")$name[1:2], c("first", "second"))
)
for (name in c("markers", "medians", "abundance", "summary")) {
  stopifnot(setequal(bigmap_table(study, name)$cluster, 0:2))
}

closer <- quick(study, rows = "name=first")
placed <- predict(study, frame[1:30, ], transfer = "name")
stopifnot(
  nrow(closer$embedding) == sum(study$clusters == 0),
  identical(placed$name_predicted %in% "first", unname(study$clusters[1:30] == 0)),
  c("name_confidence", "novelty") %in% names(placed)
)

gaps <- as.matrix(dist(x))
pair <- list(t(apply(gaps, 1, order))[, 1:16], t(apply(gaps, 1, sort))[, 1:16])
stopifnot(
  finds_groups(quick(x, late_exaggeration = 4)),
  finds_groups(quick(x, dof = 0.5)),
  finds_groups(quick(x, perplexities = c(5, 20))),
  finds_groups(quick(pair, input_kind = "neighbours"))
)
cat("passed\n")
