# A handle lives for one call, so a map object can be saved, copied and sent to forked workers.

# Called from C with a status of bigmap.h.
fail <- function(status, message) {
  kinds <- c("bad_call", "bad_input", "in_use", "damaged", "too_new", "no_resources", "cancelled",
             "failed")
  stop(errorCondition(message, class = paste0("bigmap_", c(kinds[status], "error"))))
}

as_path <- function(path) {
  if (!is.character(path) || length(path) != 1 || is.na(path)) {
    stop("a path must be one string", call. = FALSE)
  }
  path.expand(path)
}

path_of <- function(map) if (inherits(map, "bigmap")) map$path else as_path(map)

with_handle <- function(path, use, create = FALSE) {
  handle <- .Call(C_open_map, path, create)
  on.exit(.Call(C_close_map, handle))
  use(handle)
}
