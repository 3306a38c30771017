# Records what MuMIn's dredge and model.avg give.
# Run from the repository root: Rscript tests/after/reference/mumin.R
library(MuMIn)
options(na.action = "na.fail")
bundled <- function(name) read.csv(paste0("datasets/", name, ".csv"))
trial <- read.csv("tests/stepwise/reference/trial.csv")
mtcars <- bundled("mtcars")[-1]
diabetes <- bundled("diabetes")
# glm's standard errors come from the step before its last, so it is restarted at its own answer.
settled <- function(x, y, ..., start = NULL) {
  for (i in 1:3) start <- (fit <- glm.fit(x, y, ..., start = start))$coefficients
  fit
}
tight <- glm.control(1e-14, 200)

averaged <- function(data, full, rank, delta = Inf, top = Inf, ...) {
  every <- suppressMessages(dredge(full, rank = get(rank), ...))
  kept <- which(every$delta <= delta & seq_len(nrow(every)) <= top)
  average <- model.avg(get.models(every, kept), rank = get(rank))
  tables <- summary(average)
  named <- function(table) apply(table, 2, as.list, simplify = FALSE)
  predicted <- predict(average, get(data)[1:6, ], type = "response")
  list(
    data = data, formula = deparse1(formula(full)), rank = rank, count = length(kept),
    criterion = I(head(every[[ncol(every) - 2]][kept], 20)), weight = I(head(Weights(every[kept]), 20)),
    share = sum(every$weight[kept]), inclusion = as.list(c(sw(average))),
    full = named(tables$coefmat.full), conditional = named(tables$coefmat.subset),
    full_interval = named(confint(average, level = 0.9, full = TRUE)),
    conditional_interval = named(confint(average, level = 0.9)),
    predicted = unname(predicted)
  )
}
fitted_glm <- function(formula, family, data = quote(trial)) {
  eval(bquote(glm(.(formula), .(family), .(data), control = tight, method = settled)))
}

cases <- list(
  all = averaged("mtcars", lm(mpg ~ cyl + disp + hp + drat + wt + qsec + am, mtcars), "AICc"),
  window = averaged("diabetes", lm(Y ~ ., diabetes), "BIC", delta = 8),
  top = averaged("diabetes", lm(Y ~ ., diabetes), "AIC", top = 12, fixed = "AGE", m.lim = c(4, 7)),
  origin = averaged("mtcars", lm(mpg ~ hp + drat + wt + qsec + am - 1, mtcars), "AIC", delta = 10),
  terms = averaged("trial", lm(y ~ a * x + a * b + g + z + offset(u), trial, weights = w), "AIC",
                   delta = 12, fixed = "offset(u)"),
  binomial = averaged("trial", fitted_glm(hit ~ a * x + b + z + u, quote(binomial)), "AICc",
                      delta = 6),
  poisson = averaged("trial", fitted_glm(count ~ a + x + b + z + offset(log(u)), quote(poisson)),
                     "BIC", delta = 10, fixed = "offset(log(u))"),
  gamma = averaged("mtcars", fitted_glm(mpg ~ hp + drat + wt + qsec + am, quote(Gamma("log")),
                                        quote(mtcars)), "AIC", delta = 5)
)
jsonlite::write_json(cases, "tests/after/reference/mumin.json", digits = 12, auto_unbox = TRUE)
