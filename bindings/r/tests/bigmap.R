library(bigmap)

test <- function(behaviour, body) {
  cat(behaviour, "\n")
  eval(substitute(body), new.env(parent = globalenv()))
}
failure <- function(expression) tryCatch(expression, error = identity)
quick <- function(x, ...) bigmap(x, ..., steps = 60, workers = 1)

set.seed(1)
groups <- rep(1:3, 80)
x <- round(10 * diag(3)[groups, c(1:3, 1)] + matrix(rnorm(4 * 240), ncol = 4), 2)
colnames(x) <- letters[1:4]
map <- bigmap(x, workers = 2)

test("no cluster mixes separate groups", {
  stopifnot(dim(map$embedding) == c(240, 2), rowSums(table(map$clusters, groups) > 0) == 1)
})

test("a data frame's text columns and row names are kept", {
  frame <- data.frame(x, kind = factor(c(NA, groups[-1])), row.names = paste0("r\u00e9", 1:240))
  points <- as.data.frame(bigmap(frame, labels = "kind", workers = 1))
  stopifnot(identical(points$x, map$embedding[, "x"]), points$id == rownames(frame),
            identical(points$kind, as.character(frame$kind)))
})

test("labels and a start may be values", {
  given <- quick(x, labels = groups, init = x[, 1:2])
  stopifnot(bigmap_array(given, "annotations/label") == groups,
            !identical(given$embedding, quick(x)$embedding))
})

test("a file, integers, a sparse matrix and distances are read to their values", {
  write.csv(x, file <- tempfile(fileext = ".csv"), row.names = FALSE)
  stopifnot(all.equal(bigmap_array(quick(file), "data"), x, tolerance = 1e-6))
  whole <- matrix(as.integer(100 * x), ncol = 4)
  stopifnot(bigmap_array(quick(whole), "data") == whole)
  stopifnot(quick(dist(x))$info$options[["input-kind"]] == "distances")
  if (requireNamespace("Matrix", quietly = TRUE)) {
    counts <- pmax(whole, 0)
    stopifnot(bigmap_array(quick(Matrix::Matrix(counts, sparse = TRUE)), "data") == counts)
  }
})

test("neighbours may be a pair of matrices, in which rows list themselves or fewer", {
  all <- as.matrix(dist(x))
  indices <- t(apply(all, 1, order))[, 1:11]
  distances <- t(apply(all, 1, sort))[, 1:11]
  indices[1, 6:11] <- NA
  listed <- bigmap(list(indices, distances), workers = 1)
  found <- bigmap_array(listed, "data")
  stopifnot(rowSums(found > 0) == c(4, rep(10, 239)), found[found > 0] == all[found > 0],
            found[cbind(1:240, indices[, 2])] > 0,
            rowSums(table(listed$clusters, groups) > 0) == 1,
            grepl("list(indices, distances)", failure(quick(list(distances, indices)))$message,
                  fixed = TRUE))
})

test("an array's further axes are flattened", {
  stopifnot(all.equal(bigmap_array(quick(array(x, c(240, 2, 2))), "data"), x,
                      check.attributes = FALSE))
})

test("names choose the columns of cofactors, and mean nothing on other options", {
  stored <- function(...) quick(x, ...)$info$options
  stopifnot(stored(arcsinh = c(b = 5))$arcsinh == "b=5",
            stored(arcsinh = c(5, b = 150))$arcsinh == "5,b=150",
            quick(x, columns = c(first = "a", last = "d"))$info$columns == 2)
})

test("paths and ids keep their bytes in the C locale", {
  locale <- Sys.getlocale("LC_CTYPE")
  Sys.setlocale("LC_CTYPE", "C")
  name <- rawToChar(charToRaw("\u00e9"))
  path <- tempfile(name)
  named <- quick(`rownames<-`(x, paste0(name, 1:240)), path = path)
  stopifnot(file.exists(path), bigmap_array(named, "ids")[1] == "\u00e91")
  invisible(Sys.setlocale("LC_CTYPE", locale))
})

test("a damaged header is a warning on opening", {
  bytes <- readBin(map$path, "raw", file.size(map$path))
  bytes[21] <- !bytes[21]
  writeBin(bytes, path <- tempfile())
  stopifnot(grepl("header", tryCatch(bigmap_open(path), warning = conditionMessage)))
})

test("failures are classed errors with the library's message", {
  misspelt <- failure(bigmap(x, perplexty = 3))
  stopifnot(inherits(misspelt, "bigmap_bad_input"), grepl("perplexity", misspelt$message))
  stopifnot(inherits(failure(bigmap(matrix(c(NA, 2:40), 10))), "bigmap_bad_input"))
  stopifnot(inherits(failure(bigmap_open(tempfile())), "bigmap_error"))
  stopifnot(grepl("named", failure(bigmap(x, 30))$message))
})

test("new rows land in the clusters of their groups", {
  placed <- predict(map, x[1:9, ] + 0.01, workers = 1)
  stopifnot(groups[match(placed$cluster, map$clusters)] == groups[1:9])
})

test("a stored map opens, clusters again and is assessed", {
  stopifnot(identical(bigmap_open(map$path), map),
            bigmap_assess(map, workers = 1)$correlation > 0.5)
  stopifnot(setequal(bigmap_cluster(quick(x), clusters = 2, workers = 1)$clusters, 0:1))
})

test("a map prints, plots and writes files", {
  stopifnot(grepl("240 rows", capture.output(print(map))[1]))
  pdf(NULL)
  plot(map, main = "Title")
  stopifnot(nrow(read.csv(bigmap_export(map, tempfile(fileext = ".csv")))) == 240,
            file.size(bigmap_plot(map, tempfile(fileext = ".png"), color = "a")) > 1000,
            file.size(bigmap_report(map, tempfile(fileext = ".html"))) > 1000)
})

test("forked workers make the same map", {
  maps <- parallel::mclapply(1:2, function(i) bigmap(x, workers = 1), mc.cores = 2)
  stopifnot(identical(maps[[2]]$embedding, map$embedding))
})

test("clusters are named, described, mapped again and carried to new rows", {
  study <- bigmap(x, batch = rep(c("a", "b"), each = 120), clusters = 3, workers = 1)
  study <- bigmap_name(study, c("0" = "=1+1", "2" = "\u00e9, b", "1" = NA))
  medians <- bigmap_table(study, "medians")
  stopifnot(medians$name == c("=1+1", "", "\u00e9, b"),
            abs(medians$a - tapply(x[, "a"], study$clusters, median)) < 1e-5,
            bigmap_table(study, "abundance")$rows == t(table(study$clusters, rep(1:2, each = 120))))
  closer <- quick(study, rows = "cluster=2")
  stopifnot(as.data.frame(closer)$id == which(study$clusters == 2))
  placed <- predict(study, x[1:9, ], batch = rep("a", 9), transfer = "name", workers = 1)
  stopifnot(identical(placed$name_predicted, as.data.frame(study)$name[1:9]))
  stopifnot(grepl("which cluster", failure(bigmap_name(study, "T cells"))$message))
})
