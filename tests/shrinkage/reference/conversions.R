# Writes conversions.json: one ridge fit and one lasso fit of the diabetes data, from each package,
# at the lambda that the table in docs/ridge-lasso.md gives. Run from the repository root.
library(MASS)
library(lars)
library(glmnet)
library(ncvreg)
diabetes <- read.csv("datasets/diabetes.csv")
x <- as.matrix(diabetes[1:10])
y <- diabetes$Y
n <- nrow(x)
sd_y <- sqrt(mean((y - mean(y))^2))
k <- 20 # ridge, on the scale of lm.ridge
l <- 50 # lasso, on the scale of lars

by_glmnet <- function(alpha, lambda) {
  as.numeric(coef(glmnet(x, y, alpha = alpha, lambda = lambda, thresh = 1e-24, maxit = 1e7)))[-1]
}
by_ncvreg <- function(alpha, lambda) {
  fit <- ncvreg(
    x, y, penalty = "lasso", alpha = alpha, lambda = lambda * c(2, 1), eps = 1e-13, max.iter = 1e7
  )
  unname(coef(fit)[-1, 2])
}

jsonlite::write_json(list(
  k = k, l = l,
  ridge = list(
    MASS = unname(coef(lm.ridge(y ~ x, lambda = k))[-1]),
    glmnet = by_glmnet(0, k * sd_y / n),
    ncvreg = by_ncvreg(1e-12, k / n) # it refuses alpha = 0
  ),
  lasso = list(
    lars = unname(coef(lars(x, y), s = l, mode = "lambda")),
    glmnet = by_glmnet(1, l / sqrt(n)),
    ncvreg = by_ncvreg(1, l / sqrt(n))
  )
), "tests/shrinkage/reference/conversions.json", digits = I(12), auto_unbox = TRUE)
