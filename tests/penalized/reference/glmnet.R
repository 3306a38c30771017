# glmnet on its default grid, converged far past its default. Run from the repository root.
suppressMessages(library(glmnet))
X <- as.matrix(mtcars[c("disp", "hp", "drat", "wt", "qsec")])
y <- list(gaussian = mtcars$mpg, binomial = as.numeric(mtcars$carb > 2), poisson = mtcars$carb)
w <- rep(c(1, 2, 0.5, 3), 8); offset <- round(sin(1:32) / 2, 2)
tight <- function(f, x, y, ...) f(x, y, thresh = 1e-22, maxit = 1e8, ...)
path <- function(x, y, ...) {
  fit <- tight(glmnet, x, y, nlambda = 40, ...)
  rows <- unique(round(seq(2, length(fit$lambda), length.out = 4)))
  list(count = length(fit$lambda), rows = rows - 1, lambda = fit$lambda[rows],
       coef = t(as.matrix(coef(fit)))[rows, ])
}
cases <- list(
  lasso = list(), ridge = list(alpha = 0), net = list(alpha = 0.3),
  weights = list(alpha = 0.6, weights = w, offset = offset),
  origin = list(alpha = 0.5, intercept = FALSE),
  raw = list(alpha = 0.5, standardize = FALSE),
  factors = list(alpha = 0.5, penalty.factor = c(1, 3, 0, 2, 5), exclude = 5),
  limits = list(alpha = 0.8, lower.limits = c(0, -0.01, -1, -2, -0.1), upper.limits = 0.5))
by_family <- function(f) sapply(names(y), f, simplify = FALSE)
wide <- round(sin(outer(1:20, 1:320, function(i, j) i * j + i^2 * sqrt(j))), 3)
folds <- rep(1:5, length.out = 32); grid <- 10^seq(1, -2, length.out = 12)
jsonlite::write_json(list(
  paths = by_family(function(family) lapply(cases, function(case)
    do.call(path, c(list(X, y[[family]], family = family), case)))),
  wide = by_family(function(family) lapply(c(ridge = 0, net = 0.01), function(alpha) {
    found <- path(wide, y[[family]][1:20], family = family, alpha = alpha)
    found$coef <- found$coef[, 1:12]
    found
  })),
  cv = by_family(function(family) {
    fit <- tight(cv.glmnet, X, y[[family]], family = family, alpha = 0, lambda = grid, foldid = folds)
    list(error = fit$cvm, se = fit$cvsd, minimum = fit$lambda.min, one_se = fit$lambda.1se,
         predicted = drop(predict(fit, X[1:3, ], type = "response")))
  })
), "tests/penalized/reference/glmnet.json", digits = I(10), auto_unbox = TRUE)
