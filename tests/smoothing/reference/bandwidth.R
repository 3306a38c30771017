# KernSmooth's plug-in bandwidth. Run from the repository root.
library(KernSmooth)
set.seed(11)
curve <- function(u) exp(2 * sin(2 * pi * u))
sample_of <- function(u, sd, mean = curve) {
  u <- round(u, 4)
  y <- round(mean(u) + rnorm(length(u), sd = sd), 3)
  list(u = u, y = y, h = dpill(u, y))
}
cases <- list(
  small = sample_of(runif(35), 1),
  medium = sample_of(runif(103), 1),
  large = sample_of(runif(400), 3),
  precise = sample_of(runif(250), 0.05),
  normal = sample_of(rnorm(200, 40, 10), 0.5, function(u) sin(u / 8)),
  tied = sample_of(sample(20:65, 300, TRUE), 1, function(u) log(u) + cos(u / 6))
)
jsonlite::write_json(cases, "tests/smoothing/reference/bandwidth.json", digits = NA, auto_unbox = TRUE)
