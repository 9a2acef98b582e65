# Calling a user's method or model with spatstat's objects, and catching what goes wrong.

kept <- new.env()

as_owin <- function(region) {
  if (is.null(region)) return(NULL)
  if (!length(region$polygons)) return(spatstat.geom::owin(region$x, region$y))
  # Checking would move the vertices, and they have been checked.
  spatstat.geom::owin(region$x, region$y, poly = region$polygons, check = FALSE, fix = FALSE)
}

as_im <- function(image) {
  values <- matrix(image$values, image$rows, byrow = TRUE)
  values[is.nan(values)] <- NA
  spatstat.geom::im(values, xrange = image$bounds[1:2], yrange = image$bounds[3:4])
}

as_pattern <- function(points) {
  if (is.null(kept$window)) return(points$t)
  spatstat.geom::ppp(points$x, points$y, window = kept$window, marks = points$t, check = FALSE)
}

# The call, and the environment that holds its large arguments, so that a traceback stays short
prepare_call <- function(request) {
  places <- request$places
  if ("region" %in% names(places)) kept$window <- as_owin(places$region)
  if ("images" %in% names(places)) kept$covariates <- lapply(places$images, as_im)
  values <- list(covariates = kept$covariates, period = request$period)[request$asked]
  first <- if (request$action == "fit") list(pattern = as_pattern(request$points))
           else list(window = kept$window)
  symbols <- sapply(names(values), as.name, simplify = FALSE)
  list(
    call = as.call(c(as.name(request$name), as.name(names(first)), symbols, request$settings)),
    frame = list2env(c(first, values), parent = globalenv())
  )
}

call_text <- function(call) {
  text <- substr(deparse(call, nlines = 1, width.cutoff = 120), 1, 120)
  place <- attr(call, "srcref")
  if (is.null(place)) return(text)
  paste0(attr(place, "srcfile")$filename, ":", place[[1]], ": ", text)
}

describe_error <- function(error, calls) {
  message <- paste(conditionMessage(error), collapse = " ")
  cause <- "code"
  if (inherits(error, "packageNotFoundError")) cause <- "package"
  if (grepl("^(cannot allocate (vector|memory)|vector memory)", message)) cause <- "memory"
  calls <- Filter(function(call) !is_call_of(call, ".handleSimpleError"), calls)
  list(message = enc2utf8(message), cause = cause,
       calls = vapply(utils::tail(calls, 40), call_text, "", USE.NAMES = FALSE))
}

options_now <- function() {
  list(of_r = as.list(.Options), of_spatstat = spatstat.geom::spatstat.options(),
       namespaces = length(loadedNamespaces()))
}

# Undo what a call has set, or the next fit would depend on which worker it goes to.
restore_options <- function(before) {
  now <- options_now()
  if (identical(now, before)) return()
  changed <- function(old, new) old[!mapply(identical, old, new[names(old)])]
  options(changed(before$of_r, now$of_r))
  if (now$namespaces == before$namespaces) {  # a package that has just loaded needs its own
    added <- setdiff(names(now$of_r), names(before$of_r))
    options(structure(vector("list", length(added)), names = added))
  }
  of_spatstat <- changed(before$of_spatstat, now$of_spatstat)
  if (length(of_spatstat)) spatstat.geom::spatstat.options(of_spatstat)
}

answer <- function(request) {
  before <- options_now()
  on.exit(restore_options(before))
  calls <- list()
  depth <- Inf
  note_calls <- function(error) {
    stack <- sys.calls()
    calls <<- stack[seq_along(stack) > depth & seq_along(stack) < length(stack)]
  }
  run <- function(prepared) {
    # 10403 selects the Mersenne Twister, inversion and rejection, which are R's defaults.
    assign(".Random.seed", c(10403L, 624L, request$state), envir = globalenv())
    depth <<- sys.nframe() + 2  # eval has two frames
    eval(prepared$call, prepared$frame)
  }
  tryCatch(error = function(error) describe_error(error, calls), {
    prepared <- prepare_call(request)
    value <- withCallingHandlers(run(prepared), error = note_calls)
    if (request$action == "fit") read_fit(value) else read_points(value, request$period)
  })
}
