# Records what leaps::regsubsets gives.
# Run from the repository root: Rscript tests/leaps/reference/leaps.R
library(leaps)
bundled <- function(name) read.csv(paste0("datasets/", name, ".csv"))
sets <- list(
  diabetes = bundled("diabetes"), air = bundled("AirPollution"), mtcars = bundled("mtcars")[-1],
  trial = read.csv("tests/stepwise/reference/trial.csv")
)
formulas <- list(
  diabetes = "Y ~ .", air = "mortality ~ .", mtcars = "mpg ~ .", trial = "y ~ a * x + a * b + g + z"
)

searched <- function(data, ..., nvmax = 15) {
  case <- list(...)
  call <- c(list(as.formula(formulas[[data]]), data = sets[[data]], nvmax = nvmax), case)
  if (!is.null(case$weights)) call$weights <- sets[[data]][[case$weights]]
  found <- do.call(regsubsets, call)
  table <- summary(found)
  holds <- table$which[, colnames(table$which) != "(Intercept)"]
  plain <- is.null(case$force.in) && is.null(case$force.out)
  c(list(data = data, formula = formulas[[data]], options = c(case, nvmax = nvmax),
         variables = unname(apply(holds, 1, function(row) I(names(which(row))), simplify = FALSE))),
    table[c("rss", "rsq", "adjr2", "cp", "bic")],
    if (plain) list(coef = unname(coef(found, 3)), vcov = unname(vcov(found, 3))))
}

cases <- list()
for (data in names(sets)) {
  for (method in c("exhaustive", "forward", "backward", "seqrep")) {
    cases <- c(cases, list(searched(data, method = method)))
  }
}
cases <- c(cases, list(
  searched("air", nbest = 3, nvmax = 5),
  searched("mtcars", nbest = 2, nvmax = 4, method = "forward"),
  searched("mtcars", force.in = c("disp", "hp"), force.out = "wt", nvmax = 6),
  searched("diabetes", force.in = "AGE", method = "forward", nvmax = 6),
  searched("diabetes", force.in = "S4", force.out = "S5", method = "backward", nvmax = 6),
  searched("mtcars", intercept = FALSE, nvmax = 6),
  searched("trial", weights = "w", nvmax = 6),
  searched("mtcars", weights = "wt", method = "backward", nvmax = 6)
))
jsonlite::write_json(cases, "tests/leaps/reference/leaps.json", digits = 11, auto_unbox = TRUE)
