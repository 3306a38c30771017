# R's smoothing splines, with a knot at every distinct x. Run from the repository root.
set.seed(5)
record <- function(x, y, w) {
  fit_with <- function(...) {
    fit <- smooth.spline(x, y, w, all.knots = TRUE, control.spar = list(tol = 1e-9), ...)
    at <- seq(min(x) - 1, max(x) + 1, length.out = 9)
    list(lambda = fit$lambda, df = fit$df, score = fit$cv.crit, at = at,
         leverage = fit$lev, curves = lapply(0:2, function(d) predict(fit, at, deriv = d)$y))
  }
  fits <- list(gcv = fit_with(), df = fit_with(df = 6), lambda = fit_with(lambda = 1e-3))
  if (!anyDuplicated(x)) fits$cv <- fit_with(cv = TRUE)
  c(list(x = x, y = y, w = w), fits)
}
noisy <- function(x) round(sin(x) + x / 4 + rnorm(length(x), sd = 0.3), 3)
plain <- sample(seq(0, 10, by = 0.05), 60)
tied <- round(runif(80, 0, 10) * 2) / 2
cases <- list(
  plain = record(plain, noisy(plain), rep(1, 60)),
  weighted = record(plain, noisy(plain), round(runif(60, 0.5, 4), 1)),
  tied = record(tied, noisy(tied), round(runif(80, 0.5, 4), 1))
)
jsonlite::write_json(cases, "tests/smoothing/reference/spline.json", digits = 9, auto_unbox = TRUE)
