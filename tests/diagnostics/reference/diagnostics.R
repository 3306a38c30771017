# Writes diagnostics.json. Run from the repository root.
library(car)
library(perturb)
cars <- read.csv("datasets/mtcars.csv", row.names = 1)
air <- read.csv("datasets/AirPollution.csv")

conditioning <- function(...) {
  result <- colldiag(...)
  list(condindx = as.numeric(result$condindx), pi = unname(result$pi))
}
influence_of <- function(fit) {
  list(
    standardised = unname(rstandard(fit)), leverage = unname(hatvalues(fit)),
    residuals = unname(weighted.residuals(fit)), fitted = unname(fitted(fit)),
    normal = qqnorm(unname(rstandard(fit)), plot.it = FALSE)$x,
    most_influential = names(sort(-cooks.distance(fit)))[1:3],
    partial = unname(residuals(fit, type = "partial"))
  )
}

factors <- mpg ~ wt + factor(cyl) + poly(hp, 2) + factor(gear)
small <- lm(mpg ~ wt + hp + disp + qsec, cars)
jsonlite::write_json(list(
  vif = list(
    mtcars = unname(vif(lm(mpg ~ ., cars))),
    air = unname(vif(lm(mortality ~ ., air))),
    no_intercept = unname(suppressWarnings(vif(lm(mpg ~ wt + hp + disp - 1, cars)))),
    binomial = unname(vif(glm(vs ~ wt + hp + drat, binomial, cars, epsilon = 1e-14))),
    factors = unname(vif(lm(factors, cars))),
    weighted = unname(vif(lm(factors, cars, weights = qsec))),
    interaction = unname(suppressMessages(vif(lm(mpg ~ wt * factor(cyl) + hp, cars))))
  ),
  colldiag = list(
    air = conditioning(lm(mortality ~ ., air)),
    scaled = conditioning(small),
    unscaled = conditioning(small, scale = FALSE),
    centred = conditioning(small, center = TRUE),
    no_ones = conditioning(small, add.intercept = FALSE)
  ),
  plain = influence_of(lm(factors, cars)),
  weighted = influence_of(lm(factors, cars, weights = qsec))
), "tests/diagnostics/reference/diagnostics.json", digits = I(12), auto_unbox = TRUE)
