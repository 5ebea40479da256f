# Sets the options and adds `x`, with `labels`, `batch` and `init` if they are values.
add_input <- function(handle, x, options) {
  annotations <- list()
  if (inherits(x, "bigmap")) {
    x <- x$path
  } else if (inherits(x, "dist")) {
    x <- as.matrix(x)
    options$input_kind <- "distances"
  } else if (is.data.frame(x)) {
    x <- as.data.frame(x)
    mapped <- vapply(x, function(column) is.numeric(column) || is.logical(column), NA)
    annotations <- as.list(x[!mapped])
    x <- as.matrix(x[mapped])
  } else if (length(dim(x)) > 2) {
    x <- matrix(x, nrow(x), dimnames = list(rownames(x), NULL))
  }
  if (length(options[["labels"]]) > 1) {
    annotations[["label"]] <- options[["labels"]]
    options$labels <- "label"
  }
  if (length(options[["batch"]]) > 1) {
    annotations[["batch"]] <- options[["batch"]]
    options$batch <- "batch"
  }
  start <- if (!is.null(dim(options[["init"]]))) as.matrix(options[["init"]])
  if (!is.null(start)) options$init <- NULL

  # Options come first: `scratch` says where the rows are copied, and a wrong one spares the copy.
  set_options(handle, options)
  if (is.character(x) && is.null(dim(x))) {
    for (path in x) .Call(C_add_file, handle, as_path(path))
  } else if (is.list(x) && is.null(dim(x))) {
    set_options(handle, list(input_kind = "neighbours"))
    add_neighbours(handle, x)
  } else {
    if (inherits(x, "sparseMatrix")) add_sparse(handle, x) else add_dense(handle, as.matrix(x))
    if (!is.null(colnames(x))) .Call(C_set_column_names, handle, colnames(x))
    # The library would number rows from 0.
    .Call(C_set_ids, handle, rownames(x, do.NULL = FALSE, prefix = ""))
  }
  for (i in seq_along(annotations)) {
    .Call(C_add_text_annotation, handle, names(annotations)[i], as.character(annotations[[i]]))
  }
  if (!is.null(start)) {
    storage.mode(start) <- "double"
    .Call(C_set_init, handle, start)
  }
}

add_dense <- function(handle, x) {
  if (!is.numeric(x) && !is.logical(x)) {
    stop("the data has type ", typeof(x), "; give numbers", call. = FALSE)
  }
  # R's integer NA is an ordinary number to the library.
  if (is.logical(x) || (is.integer(x) && anyNA(x))) storage.mode(x) <- "double"
  .Call(C_add_rows, handle, x)
}

# Indices count from 1, and NA or a lower one stands for no neighbour.
add_neighbours <- function(handle, x) {
  x <- lapply(x, as.matrix)
  if (length(x) != 2 || !identical(dim(x[[1]]), dim(x[[2]])) || !all(vapply(x, is.numeric, NA)) ||
      any(x[[1]] != round(x[[1]]) | x[[1]] > nrow(x[[1]]), na.rm = TRUE)) {
    stop("give neighbours as list(indices, distances): two matrices with a row for each point, ",
         "the first of row numbers", call. = FALSE)
  }
  ends <- t(x[[1]])
  listed <- !is.na(ends) & ends >= 1
  .Call(C_add_sparse_rows, handle, as.double(t(x[[2]])[listed]), as.integer(ends[listed] - 1),
        as.integer(c(0, cumsum(colSums(listed)))), ncol(ends))
  .Call(C_set_ids, handle, rownames(x[[1]], do.NULL = FALSE, prefix = ""))
}

add_sparse <- function(handle, x) {
  for (form in c("dMatrix", "generalMatrix", "RsparseMatrix")) x <- methods::as(x, form)
  .Call(C_add_sparse_rows, handle, x@x, x@j, x@p, ncol(x))
}
