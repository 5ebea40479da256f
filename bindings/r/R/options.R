bigmap_options <- function() {
  fields <- c("name", "type", "range", "default", "group", "jobs", "help")
  table <- sapply(fields, function(field) .Call(C_option_field, field), simplify = FALSE)
  table$name <- chartr("-", "_", table$name)
  as.data.frame(table)
}

# An option's value as it would be typed on the command line.
as_text <- function(value, name) {
  text <- if (is.logical(value)) {
    tolower(value)
  } else if (is.numeric(value)) {
    short <- sprintf("%.15g", as.double(value))
    ifelse(is.na(value) | value == suppressWarnings(as.double(short)), short,
           sprintf("%.17g", as.double(value)))
  } else {
    as.character(value)
  }
  # Names on any other option are an accident of R, as from quantile() or which().
  if (name == "arcsinh" && !is.null(names(value))) {
    text <- paste0(names(value), ifelse(nzchar(names(value)), "=", ""), text)
  }
  paste(text, collapse = ",")
}

set_options <- function(handle, options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    stop("options must be named, as in perplexity = 30", call. = FALSE)
  }
  for (name in names(Filter(Negate(is.null), options))) {
    .Call(C_set_option, handle, chartr(".", "_", name), as_text(options[[name]], name))
  }
}
