bigmap <- function(x, ..., path = tempfile(fileext = ".bigmap"), progress = interactive()) {
  path <- as_path(path)
  with_handle(path, create = TRUE, function(handle) {
    add_input(handle, x, list(...))
    withCallingHandlers(
      run_job(handle, "run", list(), progress),
      interrupt = function(condition) {
        if (file.exists(path)) message("To go on: bigmap_resume(", deparse(path), ")")
      }
    )
    as_map(handle, path)
  })
}

bigmap_open <- function(path) {
  path <- path_of(path)
  with_handle(path, function(handle) {
    tell_messages(handle)
    as_map(handle, path)
  })
}

change_map <- function(map, job, options, progress, ...) {
  path <- path_of(map)
  with_handle(path, function(handle) {
    run_job(handle, job, options, progress, ...)
    as_map(handle, path)
  })
}

bigmap_resume <- function(map, ..., progress = interactive()) {
  change_map(map, "run", list(...), progress)
}

bigmap_cluster <- function(map, ..., progress = interactive()) {
  change_map(map, "cluster", list(...), progress)
}

bigmap_name <- function(map, names, ...) {
  clusters <- if (is.data.frame(names)) names$cluster else base::names(names)
  if (is.data.frame(names)) names <- names$name
  if (length(clusters) != length(names) || !all(grepl("^[0-9]{1,9}$", clusters))) {
    stop('say which cluster gets each name, as in c("0" = "T cells")', call. = FALSE)
  }
  change_map(map, "name", list(...), FALSE, as.integer(as.character(clusters)), as.character(names))
}

bigmap_table <- function(map, table, ..., progress = FALSE) {
  stopifnot(is.character(table), length(table) == 1)
  with_handle(path_of(map), function(handle) {
    run_job(handle, "table", list(...), progress, table)
    as_table(jsonlite::parse_json(.Call(C_result, handle)))
  })
}

bigmap_assess <- function(map, ..., progress = interactive()) {
  with_handle(path_of(map), function(handle) {
    run_job(handle, "assess", list(...), progress)
    jsonlite::parse_json(.Call(C_result, handle), simplifyVector = TRUE)
  })
}

write_file <- function(map, job, subject, file, options) {
  with_handle(path_of(map), function(handle) {
    run_job(handle, job, options, FALSE, as.character(subject), as_path(file))
  })
  invisible(file)
}

bigmap_export <- function(map, file, ..., array = "points") {
  write_file(map, "export", array, file, list(...))
}

bigmap_plot <- function(map, file, ..., kind = "map") write_file(map, "plot", kind, file, list(...))

bigmap_report <- function(map, file, ...) write_file(map, "report", NULL, file, list(...))

bigmap_array <- function(map, array) {
  stopifnot(is.character(array), length(array) == 1)
  with_handle(path_of(map), function(handle) read_array(handle, array))
}
