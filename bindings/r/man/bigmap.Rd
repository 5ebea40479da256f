\name{bigmap}
\alias{bigmap}
\alias{bigmap_options}
\title{Map and Cluster a Table}
\description{
  \code{bigmap} makes a t-SNE map of the rows of \code{x} and clusters it. The same data, options
  and \code{seed} give the same result for any number of \code{workers}; R's own random seed plays
  no part. \code{bigmap_options} lists the options.
}
\usage{
bigmap(x, ..., path = tempfile(fileext = ".bigmap"), progress = interactive())
bigmap_options()
}
\arguments{
  \item{x}{a matrix, a data frame, a sparse matrix, a \code{dist} object, the paths of files, or
    another map, among whose rows \code{rows = "cluster=3,5"} chooses. Each row's neighbours may
    come as \code{list(indices, distances)}, two matrices with a row for each point.
    Columns of a data frame that are neither numeric nor logical are kept as annotations. An array's
    axes after the first are flattened.}
  \item{\dots}{options, such as \code{perplexity = 50} or \code{workers = 4}. \code{labels} and
    \code{batch} may be vectors with a class for each row, \code{init} a matrix of positions, and \code{arcsinh} a vector
    of cofactors named by column.}
  \item{path}{the file that holds the map. The default goes when R ends. An existing file is
    replaced only with \code{force = TRUE}.}
  \item{progress}{whether to show a progress bar and notes.}
}
\details{
  An interrupt stops the run, and \code{\link{bigmap_resume}} goes on from there. The library's
  errors have the class \code{bigmap_error}, and one that gives the cause, such as
  \code{bigmap_bad_input}, \code{bigmap_in_use} or \code{bigmap_damaged}.
}
\value{
  \code{bigmap} gives a list of class \code{bigmap}:
  \item{embedding}{a matrix with the position of each row.}
  \item{clusters, basins}{each row's cluster and density basin, numbered from 0.}
  \item{path}{the file.}
  \item{info}{a list that describes the map and its options.}
  \code{bigmap_options} gives a data frame with a row for each option.
}
\seealso{\code{\link{bigmap_open}}, \code{\link{predict.bigmap}}}
\examples{
map <- bigmap(iris, labels = "Species", workers = 2)
table(map$clusters, iris$Species)
head(bigmap_options()[c("name", "help")])
}
