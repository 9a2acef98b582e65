# R sets LD_LIBRARY_PATH for itself, which can make Python load another Python's library.
pointstudy <- function(...) {
  stopifnot(system2("pointstudy", shQuote(c(...)), env = "LD_LIBRARY_PATH=") == 0)
}
pointstudy("run", "study.yaml")
pointstudy("export", "results/study", "--out", "estimates.csv")

measures <- read.csv("results/study/summary.csv")
print(subset(measures, measure == "rel_mse" & trim == 0, c(kappa, method, parameter, value, mcse)))

estimates <- read.csv("estimates.csv")
print(aggregate(estimate ~ kappa + method + parameter, estimates, median))
