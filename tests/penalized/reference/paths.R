# glmnet's and ncvreg's paths, converged far past their defaults. Run from the repository root.
suppressMessages({library(glmnet); library(ncvreg)})
set.seed(3)
n <- 120; p <- 6
X <- matrix(rnorm(n * p), n) %*% chol(0.3^abs(outer(1:p, 1:p, "-")))
signal <- drop(X %*% c(0.8, -0.5, 0, 0, 0.3, 0))
X <- round(sweep(X, 2, c(1, 3, 0.5, 1, 2, 1), "*") + 1, 2)
y <- list(gaussian = round(2 + signal + rnorm(n), 2), binomial = rbinom(n, 1, plogis(signal)),
          poisson = rpois(n, exp(signal / 2)))
w <- round(runif(n, 0.5, 3), 1); offset <- round(rnorm(n, sd = 0.3), 2)
factors <- c(0, 1, 2, 1, 0.5, 1.5) # they sum to p, so glmnet's rescaling leaves them alone
path <- function(fit) list(lambda = fit$lambda, coef = t(as.matrix(coef(fit))))
lambda <- 0.4 * 0.6^(0:9)
lasso <- function(family, ...) {
  path(glmnet(X, y[[family]], family, lambda = lambda, thresh = 1e-20, maxit = 1e7, ...))
}
concave <- function(family, penalty, ...) {
  fit <- ncvreg(X, y[[family]], family, penalty, nlambda = 15, eps = 1e-12, max.iter = 1e7, ...)
  c(path(fit), list(convex = min(fit$convex.min, 15), bic = unname(BIC(fit))))
}
by_family <- function(f) sapply(names(y), f, simplify = FALSE)
wide <- matrix(round(rnorm(30 * 70), 1), 30)
wide_y <- round(drop(wide[, 1:3] %*% c(3, -2, 1.5)) + rnorm(30), 2)
wide_scad <- ncvreg(wide, wide_y, penalty = "SCAD", nlambda = 20, eps = 1e-12, max.iter = 1e7)
folds <- rep(1:7, length.out = n)
cv <- by_family(function(family) {
  fit <- cv.glmnet(X, y[[family]], family = family, lambda = lambda, foldid = folds, thresh = 1e-20)
  list(error = fit$cvm, se = fit$cvsd, minimum = fit$lambda.min, one_se = fit$lambda.1se)
})
huber <- MASS::rlm(y$gaussian ~ X, maxit = 200, acc = 1e-12)
jsonlite::write_json(list(
  X = X, y = y, w = w, offset = offset, factors = factors, folds = folds, cv = cv,
  glmnet = by_family(function(family) list(
    plain = lasso(family), weights = lasso(family, weights = w, offset = offset),
    factors = lasso(family, penalty.factor = factors), origin = lasso(family, intercept = FALSE))),
  glmnet_net = lasso("binomial", alpha = 0.4),
  ncvreg = by_family(function(family) list(
    scad = concave(family, "SCAD"), mcp = concave(family, "MCP"),
    mixed = concave(family, "SCAD", alpha = 0.6, gamma = 5),
    factors = concave(family, "MCP", penalty.factor = factors))),
  ncvreg_net = concave("gaussian", "lasso", alpha = 0.4),
  wide = list(X = wide, y = wide_y, scad = c(path(wide_scad), convex = min(wide_scad$convex.min, 20)),
              lasso = path(glmnet(wide, wide_y, nlambda = 10, thresh = 1e-22, maxit = 1e7))),
  rlm = list(coef = unname(coef(huber)), scale = huber$s)
), "tests/penalized/reference/paths.json", digits = I(10), auto_unbox = TRUE)
