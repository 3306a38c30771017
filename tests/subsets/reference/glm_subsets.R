# Every set of terms, fitted by glm() on MASS's data. Run from the repository's root.
library(MASS)
cases <- list(
  list(data = "birthwt", response = "low", family = "binomial",
       terms = c("age", "lwt", "factor(race)", "smoke", "ptl", "ht", "ui", "factor(ftv)")),
  list(data = "birthwt", response = "low", family = "binomial(link='probit')",
       terms = c("age", "lwt", "factor(race)", "smoke", "ptl", "ht", "ui")),
  list(data = "menarche", response = "cbind(Menarche, Total - Menarche)",
       family = "binomial(link='cloglog')", terms = c("Age", "I(Age^2)", "I(Age^3)", "log(Age)")),
  list(data = "ships", response = "incidents", family = "poisson",
       terms = c("type", "factor(year)", "factor(period)", "log(service + 1)", "year")),
  list(data = "quine", response = "Days", family = "negative.binomial(1.3)",
       terms = c("Eth", "Sex", "Age", "Lrn")),
  list(data = "Cars93", response = "Price", family = "Gamma(link='log')",
       terms = c("Type", "AirBags", "Horsepower", "Weight", "Width", "Origin", "RPM")),
  list(data = "Cars93", response = "Price", family = "Gamma",
       terms = c("Type", "AirBags", "Horsepower", "Weight", "Width", "Origin", "RPM"))
)
answers <- lapply(cases, function(case) {
  chosen <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), length(case$terms))))
  table <- t(apply(chosen, 1, function(row) {
    fit <- suppressWarnings(glm(reformulate(c("1", case$terms[row]), case$response),
                                eval(parse(text = case$family)), get(case$data),
                                control = list(epsilon = 1e-10, maxit = 200)))
    c(size = fit$rank, deviance = deviance(fit), aic = AIC(fit), bic = BIC(fit))
  }))
  table <- table[order(table[, "size"], table[, "deviance"]), ]
  c(case, list(best = as.data.frame(table[!duplicated(table[, "size"]), ])))
})
jsonlite::write_json(answers, "tests/subsets/reference/glm_subsets.json", digits = 12,
                     auto_unbox = TRUE, dataframe = "columns")
