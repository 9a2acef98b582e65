library(spatstat)

# Fit a Thomas process to the K function of a random share of the points.
thinned_contrast <- function(pattern, r_max, keep = 0.9) {
  kept <- rthin(pattern, keep)
  K <- Kest(kept, rmax = r_max, correction = "translate")
  fit <- thomas.estK(K, c(kappa = 30, sigma2 = 0.001), rmax = r_max)
  kappa <- fit$par[["kappa"]]
  c(kappa = kappa, nu = intensity(pattern) / kappa, sigma = sqrt(fit$par[["sigma2"]]))
}
