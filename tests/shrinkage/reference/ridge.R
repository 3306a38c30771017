# Writes ridge.json. Run from the repository root.
library(MASS)
cars <- read.csv("datasets/mtcars.csv", row.names = 1)
air <- read.csv("datasets/AirPollution.csv")
lambdas <- c(5, 0.1, 40, 1, 1000)

describe <- function(formula, data) {
  fit <- lm.ridge(formula, data, lambda = lambdas)
  list(
    coef = unname(coef(fit)), standardized = unname(t(fit$coef)), scales = unname(fit$scales),
    gcv = unname(fit$GCV), kHKB = fit$kHKB, kLW = fit$kLW
  )
}

cases <- list(
  mtcars = describe(mpg ~ ., cars),
  factor = describe(mpg ~ wt * factor(am) + factor(cyl) + log(hp), cars),
  offset = describe(mpg ~ wt + hp + drat + offset(qsec / 2), cars),
  no_intercept = describe(mpg ~ wt + hp + drat + qsec - 1, cars),
  air = describe(mortality ~ ., air),
  wide = describe(mortality ~ ., air[1:12, ])[c("coef", "standardized", "scales")]
)
jsonlite::write_json(
  c(list(lambdas = lambdas), cases), "tests/shrinkage/reference/ridge.json",
  digits = I(13), auto_unbox = TRUE
)
