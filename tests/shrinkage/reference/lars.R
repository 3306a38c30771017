# Writes lars.json. Run from the repository root.
library(lars)
cars <- read.csv("datasets/mtcars.csv", row.names = 1)
air <- read.csv("datasets/AirPollution.csv")

describe <- function(data, response, ...) {
  x <- as.matrix(data[names(data) != response])
  fit <- lars(x, data[[response]], ...)
  points <- list(step = c(1, 3.25), fraction = c(0.3, 0.8), norm = 4, lambda = c(0.5, 7))
  at <- Map(function(s, mode) {
    list(
      s = I(s), coef = matrix(coef(fit, s = s, mode = mode), length(s)),
      fit = t(matrix(predict(fit, x[1:2, ], s = s, mode = mode)$fit, 2))
    )
  }, points, names(points))
  list(
    actions = unname(unlist(fit$actions)), lambda = fit$lambda, df = unname(fit$df),
    rss = unname(fit$RSS), cp = as.numeric(fit$Cp), coef = unname(coef(fit)), at = at
  )
}

# cv.lars draws its folds with cv.folds, so the same seed gives their labels.
validated <- function(data, response, ...) {
  set.seed(1)
  folds <- cv.folds(nrow(data), 5)
  labels <- integer(nrow(data))
  for (k in seq_along(folds)) labels[folds[[k]]] <- k
  set.seed(1)
  x <- as.matrix(data[names(data) != response])
  cv <- cv.lars(x, data[[response]], K = 5, plot.it = FALSE, ...)
  list(folds = labels, index = cv$index, error = unname(cv$cv), se = unname(cv$cv.error))
}

jsonlite::write_json(list(
  mtcars = describe(cars, "mpg"),
  lar = describe(cars, "mpg", type = "lar"),
  no_intercept = describe(cars, "mpg", intercept = FALSE),
  not_normalized = describe(cars, "mpg", normalize = FALSE),
  air = describe(air, "mortality"),
  wide = describe(air[1:12, ], "mortality"),
  cv_lasso = validated(air, "mortality"),
  cv_lar = validated(air, "mortality", type = "lar", mode = "step")
), "tests/shrinkage/reference/lars.json", digits = I(12), auto_unbox = TRUE, na = "null")
