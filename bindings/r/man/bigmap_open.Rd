\name{bigmap_open}
\alias{bigmap_open}
\alias{bigmap_resume}
\alias{bigmap_cluster}
\alias{bigmap_name}
\alias{bigmap_table}
\alias{bigmap_assess}
\alias{bigmap_array}
\alias{bigmap_export}
\alias{bigmap_plot}
\alias{bigmap_report}
\title{Work with a Stored Map}
\description{
  Open a map, finish an interrupted run, cluster again, name clusters, measure quality, read an
  array or a table, or write a table, a picture or an interactive page.
}
\usage{
bigmap_open(path)
bigmap_resume(map, ..., progress = interactive())
bigmap_cluster(map, ..., progress = interactive())
bigmap_name(map, names, ...)
bigmap_table(map, table, ..., progress = FALSE)
bigmap_assess(map, ..., progress = interactive())
bigmap_array(map, array)
bigmap_export(map, file, ..., array = "points")
bigmap_plot(map, file, ..., kind = "map")
bigmap_report(map, file, ...)
}
\arguments{
  \item{path}{a map's file.}
  \item{map}{a \code{bigmap} object, or a map's file.}
  \item{\dots}{options that \code{\link{bigmap_options}} lists for the job.}
  \item{progress}{whether to show a progress bar and notes.}
  \item{array}{an array, such as \code{"density"}, \code{"trace"} or \code{"merges"}.}
  \item{names}{names by cluster, as in \code{c("0" = "T cells")}, or a data frame with the columns
    \code{cluster} and \code{name}. \code{NA} takes a name away.}
  \item{table}{\code{"markers"}, \code{"medians"}, \code{"abundance"}, \code{"summary"} or
    \code{"names"}.}
  \item{file}{the file to write; its extension chooses the format.}
  \item{kind}{the picture, such as \code{"map"}, \code{"density"} or \code{"profile"}.}
}
\details{
  \code{bigmap_resume}, \code{bigmap_cluster} and \code{bigmap_name} change the file.
  An earlier object keeps its
  \code{clusters}, but every function that reads the file sees the new ones.
}
\value{
  The first four give a \code{\link{bigmap}} object, which has no arrays while the map is
  unfinished. \code{bigmap_table} gives a data frame,
  \code{bigmap_assess} a list of figures, and \code{bigmap_array} a matrix or a
  vector. The others give \code{file}, invisibly.
}
\examples{
map <- bigmap(iris, workers = 2)
map <- bigmap_cluster(map, clusters = 2, workers = 2)
map <- bigmap_name(map, c("0" = "first"))
bigmap_table(map, "medians")
image(bigmap_array(map, "density"))
bigmap_export(map, tempfile(fileext = ".csv"))
}
