# Rscript spatstat.R ROW PATTERN.csv prints the seconds for one repeat of a row's work, and then its answer.
# Rscript spatstat.R export FOLDER writes spatstat's own patterns.
suppressMessages(library(spatstat))
arguments <- commandArgs(trailingOnly = TRUE)
row <- arguments[1]

seconds <- function(work) {
  repeats <- 0
  began <- proc.time()[["elapsed"]]
  while ((spent <- proc.time()[["elapsed"]] - began) < 2) {
    work()
    repeats <- repeats + 1
  }
  spent / repeats
}
finish <- function(work, answer) {
  force(answer)
  cat(seconds(work), format(answer, digits = 15), "\n")
  quit()
}
on_square <- function() with(read.csv(arguments[2]), ppp(x, y, c(0, 1), c(0, 1), check = FALSE))

if (row == "export") {
  cat("spatstat", format(packageVersion("spatstat")), "\n", file = stderr())
  # The patterns of spatstat.data, for the other side to read
  to <- function(name) file.path(arguments[2], name)
  for (name in c("bei", "clmfires")) write.csv(coords(get(name)), to(paste0(name, ".csv")), row.names = FALSE)
  write.csv(vertices(Window(clmfires)), to("clmfires-window.csv"), row.names = FALSE)
  for (name in names(bei.extra)) write.table(bei.extra[[name]]$v, to(name), row.names = FALSE, col.names = FALSE)
  quit()
}
if (row %in% c("k-translation", "k-isotropic")) {
  X <- on_square()
  work <- function() Kest(X, rmax = 0.01, correction = sub("k-", "", row))
  finish(work, work()[[3]][c(129, 257, 513)])
}
if (row == "k-polygon") {
  # It takes over a minute, so one call gives both the time and the answer.
  spent <- system.time(K <- Kest(unmark(clmfires), rmax = 29.9193, correction = "isotropic"))
  cat(spent[["elapsed"]], format(K$iso[c(129, 257, 513)], digits = 15), "\n")
  quit()
}
if (row == "two-step") {
  work <- function() {
    trend <- ppm(bei ~ elev + grad, data = bei.extra)
    K <- Kinhom(bei, fitted(trend, dataonly = TRUE), rmax = 100, correction = "translate", renormalise = FALSE)
    clusters <- thomas.estK(K, spatstatClusterModelInfo("Thomas")$selfstart(bei), rmax = 100)$par
    c(coef(trend)[-1], clusters[[1]], sqrt(clusters[[2]]))
  }
  finish(work, work())
}
if (row == "lgcp") {
  set.seed(1)
  work <- function() npoints(rLGCP("exp", log(300) - 0.5, var = 1, scale = 0.05, dimyx = 128, saveLambda = FALSE))
  finish(work, mean(replicate(50, work())))
}
if (row == "strauss") {
  set.seed(1)
  model <- rmhmodel(cif = "strauss", par = list(beta = 250, gamma = 0.3, r = 0.05), w = square(1))
  run <- function(steps) npoints(rmh(model, list(n.start = 100), list(nrep = steps, expand = 1), verbose = FALSE))
  finish(function() run(1e6), mean(replicate(20, run(1e5))))
}

near <- function(d) as.integer(d <= 0.1)
# Each is the leanest route that spatstat exports. For the contrasts kppm takes eight times as long,
# and rThomas takes twice as long as rThomasHom. Like ours, the fits start from the data.
start <- spatstatClusterModelInfo("Thomas")$selfstart
fit <- switch(row,
  "mce-k" = function(X) thomas.estK(Kest(X, correction = "isotropic", rmax = 0.25), start(X), rmax = 0.25),
  "mce-g" = function(X) {
    g <- pcf(X, correction = "isotropic", rmax = 0.25, divisor = "r", zerocor = "none")
    thomas.estpcf(g, start(X), rmin = 0.01, rmax = 0.25)
  },
  "cle" = function(X) kppm(X ~ 1, "Thomas", method = "clik2", rmax = 0.1, weightfun = near),
  "ple" = function(X) kppm(X ~ 1, "Thomas", method = "palm", rmax = 0.1, weightfun = near)
)
answer <- fit(on_square())$par
set.seed(1)
finish(function() fit(rThomasHom(50, 6, 0.02)), c(answer[[1]], sqrt(answer[[2]])))
