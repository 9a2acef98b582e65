# Calls of spatstat's fitting functions. The Python classes beside this file rename what they find.
library(spatstat.model)

operations <- list(
  add = `+`, subtract = `-`, multiply = `*`, divide = `/`, power = `^`, negative = `-`,
  positive = `+`, absolute = abs, cos = cos, exp = exp, log = log, maximum = pmax, minimum = pmin,
  sin = sin, sqrt = sqrt, equal = function(a, b) as.numeric(a == b)
)

# A term of the trend arrives as a tree of data, and is evaluated exactly wherever spatstat asks.
term_at <- function(tree, x, y, covariates) {
  if (!is.null(tree$number)) return(rep(tree$number, length(x)))
  if (!is.null(tree$name)) {
    return(switch(tree$name, x = x, y = y, nearest_pixel(covariates[[tree$name]], x, y)))
  }
  do.call(operations[[tree$operation]], lapply(tree$of, term_at, x, y, covariates))
}

nearest_pixel <- function(image, x, y) {
  within <- function(values, range) pmin(pmax(values, range[1]), range[2])
  lookup.im(image, within(x, image$xrange), within(y, image$yrange), naok = TRUE)
}

# `terms` has the names z1, z2 and so on. A NULL among the `arguments` leaves spatstat's default.
fit_by <- function(fitter, pattern, covariates, terms, arguments) {
  functions <- lapply(terms, function(tree) function(x, y) term_at(tree, x, y, covariates))
  trend <- stats::reformulate(c("1", names(terms)))
  given <- c(list(quote(pattern), trend), if (length(terms)) list(covariates = functions))
  eval(as.call(c(fitter, given, Filter(Negate(is.null), arguments))))
}

coefficients_of <- function(fit, std_errors) {
  found <- list(estimates = stats::coef(fit))
  names(found$estimates)[1] <- "(Intercept)"  # a homogeneous Poisson fit has another name for it
  covariance <- if (std_errors) stats::vcov(fit)  # NULL or NA if the information is singular
  if (!is.null(covariance) && !anyNA(covariance)) {
    errors <- sqrt(diag(as.matrix(covariance)))
    found$std_errors <- stats::setNames(errors, names(found$estimates))
  }
  found
}

with_search <- function(found, fit) {
  code <- c(fit$Fit$mcfit$opt$convergence, fit$Fit$clfit$convergence, 0)[1]
  if (code == 0) return(found)
  c(found, status = "not_converged", message = paste("optim ended with the code", code))
}

with_weights <- function(arguments, radius) {
  if (is.null(radius)) return(arguments)
  c(arguments, rmax = radius, weightfun = function(d) as.integer(d <= radius))
}

by_kppm <- function(pattern, covariates, terms, arguments, radius, std_errors) {
  fit <- fit_by(quote(kppm), pattern, covariates, terms, with_weights(arguments, radius))
  found <- coefficients_of(fit, std_errors)
  found$estimates <- c(found$estimates, strength = fit$clustpar[[1]], scale = fit$clustpar[[2]])
  with_search(found, fit)
}

by_dppm <- function(pattern, covariates, terms, arguments, radius, kernel, shape) {
  family <- switch(kernel,
    gaussian = dppGauss(d = 2), cauchy = dppCauchy(nu = shape, d = 2),
    matern = dppMatern(nu = shape, d = 2), bessel = dppBessel(sigma = shape, d = 2)
  )
  # Unlike the others, dppm takes the pattern only within its formula.
  fitter <- function(pattern, trend, covariates = NULL, ...) {
    dppm(stats::update(trend, pattern ~ .), family, data = covariates, ...)
  }
  fit <- fit_by(fitter, pattern, covariates, terms, with_weights(arguments, radius))
  with_search(list(estimates = c(stats::coef(fit), scale = fit$fitted$fixedpar$alpha)), fit)
}

by_ppm <- function(pattern, covariates, terms, arguments, interaction, radius, std_errors) {
  arguments$interaction <- switch(interaction,
    none = Poisson(), pairs = Strauss(radius), areas = AreaInter(radius),
    hard_core = Hardcore(if (is.null(radius)) NA else radius)
  )
  fit <- fit_by(quote(ppm), pattern, covariates, terms, arguments)
  if (anyNA(stats::coef(fit))) {
    return(list(status = "too_few_points", message = "spatstat leaves a coefficient undetermined"))
  }
  found <- coefficients_of(fit, std_errors)
  found$estimates <- c(found$estimates, radius = fit$interaction$par$hc)
  if (isFALSE(fit$internal$glmfit$converged)) found$status <- "not_converged"
  found
}
