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

# An option's value as it would be typed on the command line.
as_text <- function(value) {
  text <- if (is.logical(value)) {
    tolower(value)
  } else if (is.numeric(value)) {
    short <- sprintf("%.15g", as.double(value))
    ifelse(is.na(value) | value == suppressWarnings(as.double(short)), short,
           sprintf("%.17g", as.double(value)))
  } else {
    as.character(value)
  }
  if (length(value) > 1 && !is.null(names(value))) text <- paste0(names(value), "=", text)
  paste(text, collapse = ",")
}

set_options <- function(handle, options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    stop("options must be named, as in perplexity = 30", call. = FALSE)
  }
  for (name in names(Filter(Negate(is.null), options))) {
    .Call(C_set_option, handle, chartr(".", "_", name), as_text(options[[name]]))
  }
}

draw_line <- function(text) cat(sprintf("\r%-52s\r", text), file = stderr())

draw_progress <- function(handle) {
  state <- .Call(C_progress, handle)
  filled <- round(30 * state$fraction)
  draw_line(sprintf("%-12s [%s%s] %3.0f%%", state$stage, strrep("#", filled),
                    strrep(".", 30 - filled), 100 * state$fraction))
}

# Runs a job to its end. Any exit, an interrupt included, first has it commit and stop.
run_job <- function(handle, job, options, progress, subject = NULL, file = NULL) {
  set_options(handle, options)
  on.exit({
    .Call(C_stop_job, handle)
    if (progress) draw_line("")
  })
  .Call(C_start, handle, job, subject, file)
  told <- 0L
  repeat {
    more <- .Call(C_advance, handle, 0.1)
    while (!is.null(said <- .Call(C_message_at, handle, told))) {
      told <- told + 1L
      if (progress) draw_line("")
      if (said$warning) warning(said$text, call. = FALSE) else if (progress) message(said$text)
    }
    if (!more) break
    if (progress) draw_progress(handle)
  }
}

read_array <- function(handle, name) {
  values <- .Call(C_read_array, handle, name)
  if (name %in% c("data", "trace", "merges")) {
    colnames(values) <- .Call(C_read_header, handle, name)
  } else if (name == "embedding") {
    colnames(values) <- c("x", "y", "z")[seq_len(ncol(values))]
  } else if (name != "prepared" && NCOL(values) == 1) {
    dim(values) <- NULL
  }
  values
}
