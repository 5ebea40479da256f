draw_line <- function(text) cat(sprintf("\r%-52s\r", text), file = stderr())

draw_progress <- function(handle) {
  state <- .Call(C_progress, handle)
  filled <- round(30 * state$fraction)
  draw_line(sprintf("%-12s [%s%s] %3.0f%%", state$stage, strrep("#", filled),
                    strrep(".", 30 - filled), 100 * state$fraction))
}

# Gives the warnings after the first `told` messages, and with `progress` the notes; returns how
# many messages there now are.
tell_messages <- function(handle, told = 0L, progress = FALSE) {
  while (!is.null(said <- .Call(C_message_at, handle, told))) {
    told <- told + 1L
    if (progress) draw_line("")
    if (said$warning) warning(said$text, call. = FALSE) else if (progress) message(said$text)
  }
  told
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
    told <- tell_messages(handle, told, progress)
    if (!more) break
    if (progress) draw_progress(handle)
  }
}
