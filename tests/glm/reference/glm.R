# Rscript tests/glm/reference/glm.R
library(MASS)
d <- read.csv("datasets/mtcars.csv")
i <- seq_len(nrow(d))
d$none <- 1
d$fractional <- 0.35 + (i %% 5) * 0.4
d$frequency <- 1 + i %% 3
d$zero <- i %% 4
tight <- glm.control(1e-13, 200)
models <- list(
  c("gaussian", "mpg ~ wt + factor(cyl) + drat"),
  c("binomial", "vs ~ mpg + drat + carb"),
  c("binomial(link='probit')", "vs ~ mpg + drat + carb"),
  c("binomial(link='cloglog')", "cbind(carb, gear) ~ wt + factor(cyl) + drat"),
  c("binomial", "cbind(carb, gear) ~ wt + factor(cyl) + drat"),
  c("binomial('probit')", "cbind(carb, gear) ~ wt + factor(cyl) + drat"),
  c("quasibinomial", "cbind(carb, gear) ~ wt + factor(cyl) + drat"),
  c("poisson", "carb ~ wt + factor(cyl) + qsec + offset(log(gear))"),
  c("quasipoisson", "hp ~ wt + factor(cyl) + drat"),
  c("Gamma", "mpg ~ wt + factor(cyl) + drat"),
  c("Gamma(link=log)", "mpg ~ wt + factor(cyl) + drat + offset(log(gear) / 4)"),
  c("negative.binomial(12)", "hp ~ wt + factor(cyl) + drat"),
  c("negative.binomial", "hp ~ wt + factor(cyl) + drat")
)
frame <- function(table) c(list(rows = I(rownames(table))), as.list(table))
case <- function(family, formula, weights) {
  # R counts rows of zero weight in BIC and extractAIC, so they are left out beforehand.
  rows <- d[d[[weights]] > 0, ]
  rows$w <- rows[[weights]]
  assign("rows", rows, globalenv())
  call <- if (family == "negative.binomial") "glm.nb(%s, rows, weights = w, control = tight%s)"
          else "glm(%s, data = rows, weights = w, control = tight, family = %s)"
  text <- sprintf(call, formula, if (family == "negative.binomial") "" else family)
  fit <- eval(parse(text = text), globalenv())
  wald <- coef(summary(fit))
  out <- list(
    family = family, formula = formula, weights = weights, coef = wald[, 1], se = wald[, 2],
    p = wald[, 4], deviance = deviance(fit), null = fit$null.deviance, logLik = c(logLik(fit)),
    AIC = AIC(fit), BIC = BIC(fit), extractAIC = extractAIC(fit, k = 3), theta = fit[["theta"]],
    theta_se = fit$SE.theta, dispersion = summary(fit)$dispersion, vif = I(car::vif(fit)),
    hat = head(hatvalues(fit), 3), cook = head(cooks.distance(fit), 3),
    pearson = head(rstandard(fit, type = "pearson"), 3),
    partial = head(residuals(fit, "partial")[, 1], 3)
  )
  fold <- as.integer(rownames(rows)) %% 3
  out$cv <- sum(sapply(0:2, function(k) {
    mean <- predict(update(fit, data = rows[fold != k, ]), rows[fold == k, ], type = "response")
    sum(fit$family$dev.resids(fit$y[fold == k], mean, fit$prior.weights[fold == k]))
  })) / sum(fit$prior.weights)
  for (test in c("Chisq", "F", "Rao")) {
    out$drop1[[test]] <- frame(drop1(fit, test = test, k = 3))
    out$add1[[test]] <- frame(add1(fit, ~ . + disp + I(hp %% 2), test = test))
  }
  # With an offset, add1's score statistics are wrong: they are not those of anova or drop1.
  if (grepl("offset", formula)) {
    rao <- function(term) anova(fit, update(fit, paste("~ . +", term)), test = "Rao")$Rao[2]
    scores <- c(NA, rao("disp"), rao("I(hp %% 2)")) / out$dispersion
    out$add1$Rao[5:6] <- list(scores, pchisq(scores, 1, lower.tail = FALSE))
  }
  if (!is.na(out$AIC)) {
    chosen <- step(fit, ~ . + disp + gear, trace = 0)
    out$step <- c(as.list(chosen$anova), list(terms = I(labels(terms(chosen)))))
  }
  Filter(Negate(is.null), out)
}
cases <- list()
for (model in models) for (weights in c("none", "fractional", "frequency", "zero"))
  cases[[length(cases) + 1]] <- suppressWarnings(case(model[1], model[2], weights))
lines <- sapply(cases, jsonlite::toJSON, digits = I(10), auto_unbox = TRUE, na = "null")
writeLines(lines, "tests/glm/reference/glm.jsonl")
