print.bigmap <- function(x, ...) {
  count <- function(number) format(number, big.mark = ",", scientific = FALSE)
  state <- if (isTRUE(x$info$finished)) {
    sprintf("%d dimensions, %s clusters", ncol(x$embedding), count(x$info$clusters))
  } else {
    "unfinished; bigmap_resume() goes on"
  }
  cat(sprintf("A bigmap of %s rows and %s columns: %s\nStored in %s\n", count(x$info$rows),
              count(x$info$columns), state, x$path))
  invisible(x)
}

plot.bigmap <- function(x, ..., col = NULL, pch = if (x$info$rows > 10000) "." else 20, asp = 1,
                        numbers = TRUE) {
  if (is.null(x$embedding)) stop("the map is unfinished; call bigmap_resume()", call. = FALSE)
  if (is.null(col)) {
    # Okabe and Ito's colours, without their black, which is left for the numbers.
    colours <- grDevices::palette.colors()[-1]
    col <- colours[x$clusters %% length(colours) + 1]
  }
  plane <- x$embedding[, 1:2]
  graphics::plot(plane, col = col, pch = pch, asp = asp, ...)
  if (numbers) {
    centre <- function(axis) tapply(plane[, axis], x$clusters, stats::median)
    shown <- names(centre(1))
    captions <- trimws(paste(shown, x$info$names[as.integer(shown) + 1]))
    graphics::text(centre(1), centre(2), captions, font = 2)
  }
  invisible(x)
}

as.data.frame.bigmap <- function(x, ...) with_handle(x$path, as_points)

predict.bigmap <- function(object, newdata, ..., progress = FALSE) {
  if (missing(newdata)) return(as.data.frame(object))
  with_handle(object$path, function(reference) {
    with_handle(NULL, create = TRUE, function(handle) {
      add_input(handle, newdata, list(...))
      run_job(handle, "transform", list(), progress, reference)
      as_points(handle)
    })
  })
}
