# Rscript tests/validation/reference/rules.R > tests/validation/reference/rules.json
library(lmSubsets)
library(MASS)

fold <- (seq_len(32) - 1) %% 4
X <- cbind(1, as.matrix(mtcars[-1]))
loop <- function(predicted) {
  errors <- sapply(0:3, function(k) {
    mean((mtcars$mpg[fold == k] - predicted(mtcars[fold != k, ], fold == k))^2)
  })
  c(mean(errors), sd(errors) / 2)
}
selected <- function(penalty) loop(function(train, test) {
  chosen <- variable.names(lmSelect(mpg ~ ., train, penalty = penalty))[-1]
  predict(lm(reformulate(chosen, "mpg"), train), mtcars[test, ])
})
ridge <- function(lambda) loop(function(train, test) {
  fit <- lm.ridge(mpg ~ ., train, lambda = lambda)
  X[test, ] %*% rbind(coef(fit))[which.min(fit$GCV), ]
})
stepped <- loop(function(train, test) {
  predict(step(lm(mpg ~ ., train), k = log(nrow(train)), trace = 0), mtcars[test, ])
})
cat(jsonlite::toJSON(list(
  AIC = selected("AIC"), BIC = selected("BIC"), k5 = selected(5),
  ridge_300 = ridge(300), ridge_gcv = ridge(1:60), step_bic = stepped
), digits = NA), "\n")
