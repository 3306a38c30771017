# Run from the repository root: Rscript tests/results/reference/everyday.R
library(car)
library(MASS)
library(jsonlite)
options(useFancyQuotes = FALSE)

# The same changes as `sample()` in test_everyday.py.
d <- mtcars
d$wt[3] <- NA
d$twice <- 2 * d$wt
d$big <- 100 * d$disp
d$g <- c("four", "six", "eight")[d$cyl / 2 - 1]
d$exact <- d$hp + d$qsec / 10
new <- data.frame(wt = c(2.5, 4), twice = c(5, 8), hp = c(100, 200), big = c(1e4, 3e4), qsec = 17,
                  g = c("six", "eight"), gear = c(4, 3), carb = c(1, 2), am = c(1, 0))

plain <- function(table) list(rows = rownames(table), columns = colnames(table),
                              values = unname(as.matrix(table)))
# R's names of coefficients become ours, so that the printed columns have our widths.
renamed <- function(names) {
  coded <- if ("geight" %in% names) "g[\\1]" else "g[T.\\1]"
  gsub("\\bg(four|six|eight)", coded, sub("(Intercept)", "Intercept", names, fixed = TRUE))
}

case <- function(formula, family = NULL, weights = NULL) {
  f <- as.formula(formula)
  d$weight <- if (is.null(weights)) rep(1, 32) else d[[weights]]
  linear <- is.null(family)
  fit <- if (linear) lm(f, d, weights = weight) else if (family == "negative.binomial")
    MASS::glm.nb(f, d, weights = weight, control = glm.control(1e-13, 200)) else
    glm(f, eval(parse(text = family)), d, weights = weight, epsilon = 1e-14, maxit = 200)
  last <- tail(attr(terms(fit), "term.labels"), 1)
  small <- if (length(last)) update(fit, paste(". ~ . -", last), data = d[rownames(fit$model), ])
  own <- summary(fit)
  rownames(own$coefficients) <- renamed(rownames(own$coefficients))
  names(own$aliased) <- renamed(names(own$aliased))
  shown <- fit
  names(shown$coefficients) <- renamed(names(coef(fit)))
  tried <- function(value) tryCatch(plain(value), error = function(e) NULL)
  usual <- if (linear || own$dispersion != 1) "F" else "Chisq"
  out <- list(formula = formula, family = family, weights = weights, last = last,
    printed = capture.output(print(shown)), summary = capture.output(print(own)),
    coefficients = unname(own$coefficients),
    tables = list(first = tried(anova(fit, test = if (!linear) usual)),
                  second = tried(Anova(fit)), third = tried(Anova(fit, type = 3)),
                  between = tried(anova(small, fit, test = usual))),
    hatvalues = hatvalues(fit), rstandard = rstandard(fit), rstudent = rstudent(fit),
    cooks_distance = cooks.distance(fit), dffits = dffits(fit), dfbetas = unname(dfbetas(fit)))
  if (linear) {
    out$tables$first <- plain(anova(fit))
    out$confint <- unname(confint(fit, level = 0.9))
    out$confidence <- unname(predict(fit, new, interval = "confidence", level = 0.9))
    out$prediction <- unname(predict(fit, new, interval = "prediction", weights = new$carb))
    out$tables$robust <- tried(head(Anova(fit, white.adjust = "hc3"), -1))
  } else {
    # A fine grid, since R interpolates its profile.
    out$confint <- unname(confint(profile(fit, alpha = 0.02, del = 0.05, maxsteps = 400), level = 0.9))
    out$link <- predict(fit, new, se.fit = TRUE)[1:2]
    out$response <- predict(fit, new, type = "response", se.fit = TRUE)[1:2]
    out$pearson <- rstandard(fit, type = "pearson")
    out$tables$wald <- tried(Anova(fit, test.statistic = "Wald"))
    out$tables$f <- tried(Anova(fit, test.statistic = "F"))
    if (family != "negative.binomial") out$tables$rao <- tried(anova(fit, test = "Rao"))
  }
  Filter(Negate(is.null), out)
}

cases <- suppressWarnings(list(
  simple = case("mpg ~ wt"),
  interaction = case("mpg ~ hp + wt * g"),
  dependent = case("mpg ~ wt + twice + g + hp", weights = "carb"),
  scientific = case("mpg ~ big + qsec"),
  tiny_p = case("exact ~ hp + wt"),
  no_intercept = case("mpg ~ wt + g - 1"),
  mean = case("mpg ~ 1"),
  logistic = case("vs ~ wt + am", "binomial"),
  probit = case("cbind(carb, 8 - carb) ~ wt * g", "binomial(link='probit')"),
  poisson = case("carb ~ hp + g + offset(log(gear))", "poisson", "gear"),
  quasi = case("carb ~ wt + hp", "quasipoisson"),
  gamma = case("mpg ~ wt + g", "Gamma"),
  gaussian = case("mpg ~ wt + hp", "gaussian", "carb"),
  negative_binomial = case("hp ~ wt + qsec", "negative.binomial")))

fit <- lm(mpg ~ wt + hp + g, d, weights = carb)
pdf(NULL)
added <- lapply(avPlots(fit), unname)
few <- summary(lm(mpg ~ hp, d[4:8, ]))
rownames(few$coefficients) <- renamed(rownames(few$coefficients))
several <- list(lm(mpg ~ hp, d), lm(mpg ~ hp + g, d))
write_json(list(cases = cases, added = added, few = capture.output(print(few)),
                AIC = unname(as.matrix(AIC(several[[1]], several[[2]]))),
                BIC = unname(as.matrix(BIC(several[[1]], several[[2]])))),
           "tests/results/reference/everyday.json", digits = I(10), auto_unbox = TRUE, na = "null")
