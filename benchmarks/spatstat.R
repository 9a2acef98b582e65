# Rscript spatstat.R ROW PATTERN.csv prints the seconds per replicate, then kappa and sigma for the pattern.
suppressMessages(library(spatstat))
arguments <- commandArgs(trailingOnly = TRUE)
near <- function(d) as.integer(d <= 0.1)
# Like ours, the fits start from the data, here by the rule that kppm uses.
start <- spatstatClusterModelInfo("Thomas")$selfstart
fit <- switch(arguments[1],
  "mce-k" = function(X) thomas.estK(Kest(X, correction = "isotropic", rmax = 0.25), start(X), rmax = 0.25),
  "mce-g" = function(X) thomas.estpcf(pcf(X, correction = "isotropic"), start(X), rmin = 0.01, rmax = 0.25),
  "cle" = function(X) kppm(X ~ 1, "Thomas", method = "clik2", rmax = 0.1, weightfun = near),
  "ple" = function(X) kppm(X ~ 1, "Thomas", method = "palm", rmax = 0.1, weightfun = near)
)
points <- read.csv(arguments[2])
answer <- fit(ppp(points$x, points$y, c(0, 1), c(0, 1)))$par

set.seed(1)
replicates <- 0
began <- proc.time()[["elapsed"]]
while ((spent <- proc.time()[["elapsed"]] - began) < 3) {
  fit(rThomas(50, 0.02, 6, saveparents = FALSE))
  replicates <- replicates + 1
}
cat(spent / replicates, answer[[1]], sqrt(answer[[2]]), "\n")
