\name{predict.bigmap}
\alias{predict.bigmap}
\alias{as.data.frame.bigmap}
\alias{plot.bigmap}
\alias{print.bigmap}
\title{Methods for Maps}
\description{
  \code{predict} places new rows on a map, each by itself. \code{plot} draws the first two
  dimensions, and \code{as.data.frame} lists the mapped rows.
}
\usage{
\method{predict}{bigmap}(object, newdata, ..., progress = FALSE)
\method{as.data.frame}{bigmap}(x, ...)
\method{plot}{bigmap}(x, ..., col = NULL, pch = if (x$info$rows > 10000) "." else 20,
     asp = 1, numbers = TRUE)
\method{print}{bigmap}(x, ...)
}
\arguments{
  \item{object, x}{a \code{\link{bigmap}} object.}
  \item{newdata}{rows in any form that \code{\link{bigmap}} takes; by default the mapped rows.}
  \item{\dots}{options for \code{predict}; graphical parameters for \code{plot}.}
  \item{progress}{whether to show a progress bar and notes.}
  \item{col, pch, asp}{as for \code{\link{plot.default}}; by default points are coloured by cluster.}
  \item{numbers}{whether to write each cluster's number and name on it.}
}
\value{
  \code{predict} and \code{as.data.frame} give a data frame with the columns \code{id}, \code{x},
  \code{y}, in three dimensions \code{z}, \code{cluster}, \code{basin} and the annotations. With
  \code{transfer = "name"} it also has \code{name_predicted}, \code{name_confidence} and
  \code{novelty}. The others give \code{x}, invisibly.
}
\examples{
map <- bigmap(iris[-(1:5), ], workers = 2)
plot(map)
predict(map, iris[1:5, ], workers = 2)
}
