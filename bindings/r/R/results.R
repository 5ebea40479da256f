read_array <- function(handle, name) {
  values <- .Call(C_read_array, handle, name)
  if (name %in% c("data", "trace", "merges", "levels")) {
    colnames(values) <- .Call(C_read_column_names, handle, name)
  } else if (name == "embedding") {
    colnames(values) <- c("x", "y", "z")[seq_len(ncol(values))]
  } else if (name != "prepared" && NCOL(values) == 1) {
    dim(values) <- NULL
  }
  values
}

# The result of the job "table", in which a missing number is NULL.
as_table <- function(result) {
  columns <- Map(function(cells, type) {
    cells[lengths(cells) == 0] <- list(NA)
    as.vector(unlist(cells), if (type == "text") "character" else "numeric")
  }, result$values, result$types)
  names(columns) <- unlist(result$columns)
  list2DF(columns)
}

as_map <- function(handle, path) {
  info <- jsonlite::parse_json(.Call(C_info, handle), simplifyVector = TRUE)
  arrays <- if (isTRUE(info$finished)) read_points(handle)
  structure(c(arrays, list(path = normalizePath(path), info = info)), class = "bigmap")
}

read_points <- function(handle) {
  sapply(c("embedding", "clusters", "basins"), read_array, handle = handle, simplify = FALSE)
}

as_points <- function(handle) {
  arrays <- read_points(handle)
  points <- data.frame(id = read_array(handle, "ids"), arrays$embedding,
                       cluster = arrays$clusters, basin = arrays$basins)
  for (name in read_array(handle, "annotation_names")) {
    values <- read_array(handle, paste0("annotations/", name))
    if (is.character(values)) values[!nzchar(values)] <- NA
    points[[if (name %in% names(points)) paste0(name, "_input") else name]] <- values
  }
  points
}
