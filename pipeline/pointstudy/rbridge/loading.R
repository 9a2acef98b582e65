# Running a user's file, and saying what it defines and needs.

is_call_of <- function(code, names) {
  if (!is.call(code)) return(FALSE)
  head <- code[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  is.name(head) && as.character(head) %in% names
}

# Every call, name and constant within some code, with the defaults of its functions
parts_of <- function(code) {
  if (!is.call(code) && !is.pairlist(code) && !is.expression(code)) return(list(code))
  inner <- as.list(code)
  inner <- inner[!vapply(inner, identical, NA, quote(expr = ))]
  c(if (is.call(code)) list(code), unlist(lapply(inner, parts_of), FALSE, use.names = FALSE))
}

# The names and texts in some code. A text, too, may name a definition.
mentions <- function(parts) {
  words <- Filter(function(part) is.name(part) || is.character(part), parts)
  unique(vapply(words, as.character, ""))
}

packages_in <- function(parts, loaders, takes_names) {
  calls <- Filter(function(part) is_call_of(part, loaders) && length(part) > 1, parts)
  is_literal <- function(call) {
    is.character(call[[2]]) || (takes_names && is.name(call[[2]]) && is.null(call$character.only))
  }
  unique(vapply(Filter(is_literal, calls), function(call) as.character(call[[2]]), ""))
}

is_installed <- function(package) nzchar(system.file(package = package))

# The versions of R, of these packages and of all that they rest on
versions_of <- function(packages) {
  found <- list(R = as.character(getRversion()))
  while (length(packages)) {
    package <- packages[1]
    packages <- packages[-1]
    if (package %in% names(found)) next
    about <- utils::packageDescription(package)
    if (identical(about$Priority, "base")) next
    found[[package]] <- about$Version
    needs <- strsplit(paste(c(about$Depends, about$Imports), collapse = ","), ",")[[1]]
    needs <- trimws(sub("\\(.*", "", needs))
    packages <- c(packages, needs[nzchar(needs)])
  }
  found
}

# The name that a top-level expression gives to a function, or ""
defined_by <- function(code) {
  defines <- is_call_of(code, c("<-", "=")) && !is.call(code[[2]]) &&
    is_call_of(code[[3]], "function")
  if (defines) as.character(code[[2]]) else ""
}

describe_default <- function(argument, defaults) {
  if (identical(defaults[[argument]], quote(expr = ))) return(list(kind = "required"))
  code <- defaults[[argument]]
  if (!all(all.names(code) %in% c("c", "(", "+", "-", "*", "/", "^", ":", "T", "F"))) {
    return(list(kind = "computed"))
  }
  value <- tryCatch(eval(code, baseenv()), error = function(error) NULL)
  is_plain <- is.numeric(value) || is.character(value) || is.logical(value)
  if (is.null(code)) return(list(kind = "null"))
  if (!is_plain || anyNA(value) || !is.null(names(value))) return(list(kind = "computed"))
  list(kind = "constant", value = value)
}

describe <- function(code, parts, packages) {
  functions <- Filter(function(value) typeof(value) == "closure", as.list(globalenv()))
  list(
    functions = lapply(functions, function(f) {
      sapply(names(formals(f)), describe_default, formals(f), simplify = FALSE)
    }),
    expressions = lapply(seq_along(code), function(k) {
      lines <- as.integer(attr(code, "srcref")[[k]])[7:8]
      list(lines = lines, defines = defined_by(code[[k]]), mentions = mentions(parts[[k]]))
    }),
    versions = versions_of(packages)
  )
}

load_file <- function(request) {
  line <- integer()
  tryCatch(error = function(error) list(message = conditionMessage(error), line = line), {
    lines <- strsplit(request$text, "\n", fixed = TRUE)[[1]]
    code <- parse(text = lines, srcfile = srcfilecopy(request$name, lines), encoding = "UTF-8")
    parts <- lapply(code, parts_of)
    first_lines <- vapply(attr(code, "srcref"), function(place) place[[7]], 1L)
    for (k in seq_along(code)) {
      if (any(vapply(parts[[k]], is_call_of, NA, c("source", "sys.source")))) {
        line <- first_lines[k]
        stop("a plug-in cannot `source` another file, since that would be neither stored nor ",
             "sent to the workers; put its text in this file, or make it a package")
      }
    }

    everything <- unlist(parts, FALSE)
    optional <- packages_in(everything, "requireNamespace", FALSE)
    named <- packages_in(everything, c("library", "require", "::", ":::"), TRUE)
    packages <- unique(c("spatstat.geom", named, packages_in(everything, "loadNamespace", FALSE)))
    missing <- Filter(Negate(is_installed), setdiff(packages, optional))
    if (length(missing)) return(list(missing = missing))
    # Loaded now, or the first fit would be charged the time.
    packages <- Filter(is_installed, union(packages, optional))
    for (package in packages) loadNamespace(package)

    rm(list = ls(globalenv()), envir = globalenv())  # what a profile defines is not in the cube
    set.seed(1, "Mersenne-Twister", "Inversion", "Rejection")
    for (k in seq_along(code)) {
      line <- first_lines[k]
      eval(code[[k]], globalenv())
    }
    # Last on the path, where it masks none of the file's own packages
    if (!"package:spatstat.geom" %in% search()) attachNamespace("spatstat.geom", length(search()))
    describe(code, parts, packages)
  })
}
