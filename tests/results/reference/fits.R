# Run from the repository root: Rscript tests/results/reference/fits.R
library(car)
library(jsonlite)

set.seed(11)
n <- 24
d <- data.frame(x = round(rnorm(n), 2), z = round(runif(n), 2), g = rep(c("a", "b", "c"), 8),
                w = sample(1:4, n, TRUE), o = round(runif(n), 2), m = sample(3:9, n, TRUE))
d$y <- round(d$x + d$o + (d$g == "b") + rnorm(n), 2)
d$k <- rpois(n, exp(d$o + d$x / 2))
d$s <- rbinom(n, d$m, plogis(d$x))
d$b <- as.numeric(d$y > 1)
d$w0 <- replace(d$w, c(2, 9), 0)
d$z[5] <- NA
new <- data.frame(x = c(-1, 2), z = c(0.3, 0.6), g = c("c", "a"), o = c(0.1, 0.9))

generics <- function(fit, kept) list(
  coef = coef(fit), vcov = vcov(fit), deviance = deviance(fit), sigma = sigma(fit),
  logLik = c(logLik(fit)), AIC = AIC(fit), BIC = BIC(fit),
  fitted = fitted(fit)[kept], residuals = residuals(fit)[kept])

linear <- function(formula, weights = NULL) {
  d$weight <- if (is.null(weights)) rep(1, n) else d[[weights]]
  fit <- lm(as.formula(formula), d, weights = weight)
  kept <- weights(fit) > 0
  positive <- lm(as.formula(formula), d[d$weight > 0, ], weights = weight)
  list(formula = formula, weights = weights, generics = generics(fit, kept),
       confint = confint(fit), confidence = predict(fit, new, interval = "confidence"),
       prediction = predict(fit, new, interval = "prediction", weights = 1),
       own = predict(positive, interval = "confidence"),
       hat = hatvalues(fit), rstudent = rstudent(fit), cook = cooks.distance(fit),
       hc1 = hccm(positive, "hc1"), hc3 = hccm(positive, "hc3"),
       anova = anova(fit)[["Sum Sq"]], terms = rownames(anova(fit)),
       type2 = Anova(positive)[["F value"]],
       against_x = anova(update(fit, . ~ . - x - x:g), fit)$F[2])
}

generalised <- function(formula, family, weights = NULL) {
  d$weight <- if (is.null(weights)) rep(1, n) else d[[weights]]
  fit <- glm(as.formula(formula), family, d, weights = weight, epsilon = 1e-15)
  at_new <- predict(fit, new, type = "response", se.fit = TRUE)
  list(formula = formula, family = family, weights = weights, generics = generics(fit, TRUE),
       null = fit$null.deviance, mean = at_new$fit, se = at_new$se.fit,
       own_se = predict(fit, type = "response", se.fit = TRUE)$se.fit)
}

write_json(list(
  data = d, new = new,
  linear = list(
    plain = linear("y ~ x * g + z"),
    weighted = linear("y ~ x + g + z", "w"),
    offset = linear("y ~ x + g + z + offset(o)"),
    everything = linear("y ~ x + g + z + offset(o) - 1", "w0")),
  generalised = list(
    poisson = generalised("k ~ x + g + z + offset(o)", "poisson"),
    weighted_poisson = generalised("k ~ x + z", "poisson", "w"),
    binary = generalised("b ~ x + z + offset(o)", "binomial", "w"),
    counts = generalised("cbind(s, m - s) ~ x + z", "binomial"),
    proportions = generalised("s / m ~ x + z", "binomial", "m"),
    weighted_counts = generalised("cbind(s, m - s) ~ x + z", "binomial", "w"))
), "tests/results/reference/fits.json", digits = I(11), auto_unbox = TRUE, dataframe = "columns",
  null = "null", na = "null")
