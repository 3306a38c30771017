# Records cross-validation with given folds: by loops round R's own fits, and by cv.glmnet.
# Run from the repository root: Rscript tests/validation/reference/validation.R
library(leaps)
library(glmnet)
diabetes <- read.csv("datasets/diabetes.csv")
trial <- read.csv("tests/stepwise/reference/trial.csv")
dealt <- function(data, folds) (seq_len(nrow(data)) - 1) %% folds + 1
over_folds <- function(data, folds, errors) {
  labels <- dealt(data, folds)
  each <- rbind(sapply(seq_len(folds), function(k) errors(data[labels != k, ], data[labels == k, ])))
  list(error = I(rowMeans(each)), se = I(apply(each, 1, sd) / sqrt(folds)))
}

by_size <- function(method) over_folds(diabetes, 10, function(train, test) {
  found <- regsubsets(Y ~ ., train, nvmax = 10, method = method)
  sapply(1:10, function(size) {
    b <- coef(found, size)
    mean((test$Y - model.matrix(Y ~ ., test)[, names(b)] %*% b)^2)
  })
})
stepping <- over_folds(trial, 7, function(train, test) {
  start <- do.call(lm, list(y ~ 1, train))
  sapply(c(0, 1, 2, 1000), function(steps) {
    chosen <- step(start, ~ (a + b + g + x + z)^2, steps = steps, trace = 0)
    mean((test$y - predict(chosen, test))^2)
  })
})
unpenalised <- function(response, family, offset = NULL) {
  fit <- cv.glmnet(model.matrix(~ a + x + z, trial)[, -1], trial[[response]], family = family,
                   weights = trial$w, offset = offset, lambda = c(0.01, 0), thresh = 1e-16,
                   foldid = dealt(trial, 7))
  list(error = fit$cvm[2], se = fit$cvsd[2])
}
weighted <- lm(y ~ a * x + offset(z), trial, weights = w)

jsonlite::write_json(list(
  by_size = sapply(c("exhaustive", "forward", "backward"), by_size, simplify = FALSE),
  step = stepping,
  glmnet = list(
    gaussian = unpenalised("y", "gaussian"), binomial = unpenalised("hit", "binomial"),
    poisson = unpenalised("count", "poisson", log(trial$u))
  ),
  weighted_press = sum(trial$w * (residuals(weighted) / (1 - hatvalues(weighted)))^2)
), "tests/validation/reference/validation.json", digits = 11, auto_unbox = TRUE)
