# What a user's function may return, and a clear error for all else.

STATUSES <- c("ok", "boundary", "not_converged", "too_few_points")
NUMBERS <- c("estimates", "std_errors", "lower", "upper")

in_words <- function(value) {
  if (is.null(value)) return("NULL")
  if (is.data.frame(value)) return("a data frame")
  if (is.object(value)) return(paste("an object of class", class(value)[1]))
  if (is.matrix(value)) return("a matrix")
  if (is.atomic(value)) return(paste("a", mode(value), "vector"))
  paste("a", mode(value))
}

is_numbers <- function(value) (is.numeric(value) || is.logical(value)) && length(dim(value)) < 2

named_numbers <- function(value, what) {
  is_one_number <- function(item) is_numbers(item) && length(item) == 1
  if (is.list(value) && !is.object(value) && all(vapply(value, is_one_number, NA))) {
    value <- vapply(value, as.double, 0)
  }
  if (!is_numbers(value)) {
    stop(what, " must be a named numeric vector, such as c(kappa = 50), not ", in_words(value))
  }
  keys <- names(value)
  if (length(value) && (is.null(keys) || anyNA(keys) || !all(nzchar(keys)))) {
    stop(what, " must have a name for each number, as in c(kappa = 50)")
  }
  if (anyDuplicated(keys)) stop(what, " has the name ", keys[anyDuplicated(keys)], " twice")
  structure(as.double(value), names = enc2utf8(as.character(keys)))
}

one_text <- function(value, what) {
  if (!is.character(value) || length(value) != 1) stop("`", what, "` must be one text")
  enc2utf8(as.vector(value))
}

read_fit <- function(value) {
  fit <- list(status = "ok", message = "")
  if (is.list(value) && !is.object(value) && any(c(NUMBERS, "status") %in% names(value))) {
    allowed <- c(NUMBERS, "status", "message")
    for (k in seq_along(value)) {
      key <- names(value)[k]
      if (!key %in% allowed) {
        stop("the returned list has the unknown element '", key, "'; it may have ", toString(allowed))
      }
      if (is.null(value[[k]])) next
      fit[[key]] <- if (key %in% NUMBERS) named_numbers(value[[k]], paste0("`", key, "`"))
                    else one_text(value[[k]], key)
    }
  } else {
    fit$estimates <- named_numbers(value, "the returned value")
  }

  if (!fit$status %in% STATUSES) stop("`status` must be one of ", toString(STATUSES))
  unknown <- fit$estimates[!is.finite(fit$estimates)]
  if (length(unknown) && fit$status %in% STATUSES[1:2]) {
    stop("the estimate of ", names(unknown)[1], " is ", unknown[[1]], "; leave it out, or for a ",
         "fit that has failed return list(status = \"not_converged\")")
  }
  if (any(fit$std_errors < 0, na.rm = TRUE)) stop("a standard error is negative")
  if (!setequal(names(fit$lower), names(fit$upper))) stop("`lower` and `upper` need the same names")
  if (any(fit$lower > fit$upper[names(fit$lower)], na.rm = TRUE)) stop("`lower` is above `upper`")
  unestimated <- setdiff(c(names(fit$std_errors), names(fit$lower)), names(fit$estimates))
  if (length(unestimated)) {
    stop(unestimated[1], " has a standard error or an interval, but is not among the `estimates`")
  }
  fit
}

read_points <- function(value, period) {
  if (is.null(kept$window)) {
    if (!is.numeric(value)) {
      stop("in a window of time alone, a model must return the times, not ", in_words(value))
    }
    return(list(t = as.double(value)))
  }
  if (!spatstat.geom::is.ppp(value)) stop("a model must return a ppp, not ", in_words(value))
  share <- spatstat.geom::area(value$window) / spatstat.geom::area(kept$window)
  if (share < if (spatstat.geom::is.mask(value$window)) 0.9 else 0.999) {
    stop("the returned ppp has a window of ", signif(share, 2), " times the area of the one that ",
         "was given; hand `window` to the simulator, as in rThomas(..., win = window)")
  }
  points <- list(x = as.double(value$x), y = as.double(value$y))
  if (is.null(period)) return(points)
  if (value$n && !is.numeric(value$marks)) {
    stop("in a space-time window, the marks of the returned ppp must be the times")
  }
  c(points, list(t = as.double(value$marks)))
}
