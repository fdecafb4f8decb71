# Data sets of installed packages. They are read at each live run and never stored.

installed <- function(package, name, columns = NULL) {
  holder <- new.env()
  data(list = name, package = package, envir = holder)
  frame <- as.data.frame(holder[[name]])
  if (is.null(columns)) frame else frame[columns]
}

columns <- function(frame) {
  lapply(frame, function(x) list(values = x, levels = levels(x), ordered = is.ordered(x)))
}
