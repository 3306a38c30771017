# Simulates trial.csv, and records what R's step, add1, drop1 and extractAIC give.
# Run from the repository root: Rscript tests/stepwise/reference/step.R
options(useFancyQuotes = FALSE, width = 200)
folder <- "tests/stepwise/reference/"

set.seed(1)
n <- 120
trial <- data.frame(
  a = sample(c("p", "q", "r"), n, TRUE), b = sample(c("u", "v"), n, TRUE),
  g = sample(c("A", "B", "C", "D"), n, TRUE),
  x = round(rnorm(n), 2), z = round(rnorm(n), 2), u = round(runif(n, 1, 3), 2),
  w = sample(1:5, n, TRUE)
)
signal <- with(trial, x + (a == "q") * (1 + x) + 0.9 * (b == "v") * (a == "r") + 0.2 * z)
trial$y <- round(2 + signal + rnorm(n), 2)
trial$hit <- rbinom(n, 1, plogis(signal - 0.5))
trial$count <- rpois(n, trial$u * exp(0.4 * signal))
trial$wins <- rbinom(n, trial$w, plogis(0.7 * signal))
write.csv(trial, paste0(folder, "trial.csv"), row.names = FALSE, quote = FALSE)

bundled <- function(name) read.csv(paste0("datasets/", name, ".csv"))
sets <- list(
  diabetes = bundled("diabetes"), air = bundled("AirPollution"), mtcars = bundled("mtcars")[-1],
  ibk = na.omit(bundled("IbkTemperature")), trial = trial,
  gap = subset(trial, !(a == "q" & g == "B"))
)
sets$ibk <- sets$ibk[sapply(sets$ibk, is.numeric)]
everything <- function(set) paste("~", paste(head(names(sets[[set]]), -1), collapse = " + "))

fit_of <- function(case) {
  call <- list(formula = as.formula(case$formula), data = sets[[case$data]])
  for (name in intersect(c("weights", "offset"), names(case))) call[[name]] <- str2lang(case[[name]])
  if (is.null(case$family)) return(do.call(lm, call))
  do.call(glm, c(call, list(family = case$family, control = list(epsilon = 1e-13))))
}
options_of <- function(case) {
  given <- case[intersect(c("scope", "direction", "k", "scale", "steps", "test"), names(case))]
  if (is.list(given$scope)) given$scope <- lapply(given$scope, as.formula)
  if (is.character(given$scope)) given$scope <- as.formula(given$scope)
  given
}
stepped <- function(data, formula, ..., show = FALSE) {
  case <- list(data = data, formula = formula, ...)
  trace <- capture.output(result <- do.call(step, c(list(fit_of(case)), options_of(case))))
  c(list(call = case, anova = as.list(result$anova), terms = I(labels(terms(result))),
         coef = I(unname(na.omit(coef(result)))), fitted = unname(head(fitted(result), 3)),
         extractAIC = extractAIC(result)), if (show) list(trace = trace))
}
single <- function(what, data, formula, ...) {
  case <- list(data = data, formula = formula, ...)
  table <- suppressWarnings(do.call(what, c(list(fit_of(case)), options_of(case))))
  list(what = what, call = case, rows = rownames(table), table = as.list(table))
}

steps <- list(
  stepped("diabetes", "Y ~ .", k = log(442), show = TRUE),
  stepped("diabetes", "Y ~ 1", scope = everything("diabetes"), direction = "forward", k = log(442)),
  stepped("diabetes", "Y ~ 1", scope = everything("diabetes"), k = log(442)),
  stepped("diabetes", "Y ~ SEX + BMI + BP + S3 + S5 + S6 + AGE", scope = "~ .^2"),
  stepped("air", "mortality ~ .", show = TRUE),
  stepped("air", "mortality ~ .", direction = "both"),
  stepped("air", "mortality ~ 1", scope = everything("air")),
  stepped("air", "mortality ~ .", scope = list(lower = "~ humidity + income")),
  stepped("air", "mortality ~ .", steps = 2),
  stepped("ibk", "temp ~ .", direction = "both", k = log(1819)),
  stepped("mtcars", "mpg ~ .", show = TRUE),
  stepped("mtcars", "mpg ~ wt + qsec + hp * factor(cyl) + drat", scope = "~ . + am + wt:qsec", show = TRUE),
  stepped("mtcars", "mpg ~ wt + hp + I(wt + hp) + qsec + drat", show = TRUE),
  stepped("mtcars", "mpg ~ wt + hp + drat", scale = 6, show = TRUE),
  stepped("mtcars", "log(mpg) ~ drat", scope = "~ . + poly(hp, 2) + log(wt) * factor(am) + factor(gear)"),
  stepped("mtcars", "qsec ~ drat", show = TRUE),
  stepped("trial", "y ~ (a + b + g + x + z)^2"),
  stepped("trial", "y ~ a * b * x + g * z", direction = "both", k = log(120)),
  stepped("trial", "y ~ 1", scope = "~ (a + b + g + x + z)^3"),
  stepped("trial", "y ~ g + z", scope = list(lower = "~ g", upper = "~ (a + b + g + x + z)^2"), weights = "w"),
  stepped("trial", "y ~ a * x + g + z + u + offset(u)"),
  stepped("trial", "y ~ a * x + g + z", offset = "z", weights = "w"),
  stepped("gap", "y ~ a * g + a * x + b * z"),
  stepped("gap", "y ~ a + g", scope = "~ (a + g + x + b)^2", k = 0.5),
  stepped("trial", "y ~ x + a / z + g / b"),
  stepped("trial", "y ~ x - 1", scope = "~ . + z + u"),
  stepped("trial", "hit ~ a * x + b + g + z", family = "binomial", show = TRUE),
  stepped("trial", "hit ~ 1", family = "binomial", scope = "~ (a + b + x + z)^2"),
  stepped("trial", "cbind(wins, w - wins) ~ a * x + g + z + u", family = "binomial"),
  stepped("trial", "count ~ g + offset(log(u))", family = "poisson", scope = "~ . + a * x + b + z")
)
singles <- list(
  single("drop1", "mtcars", "mpg ~ wt * hp + factor(cyl) + qsec", test = "F"),
  single("drop1", "mtcars", "mpg ~ wt * hp", scope = "~ .", test = "F"),
  single("drop1", "mtcars", "mpg ~ wt + hp", scale = 6, test = "Chisq"),
  single("drop1", "gap", "y ~ a * g + x", weights = "w", test = "F", k = 3),
  single("drop1", "trial", "y ~ a * x + b", scope = "~ x + a", test = "Chisq"),
  single("add1", "mtcars", "mpg ~ wt + hp", scope = "~ .^2 + I(wt + hp) + factor(gear)", test = "F"),
  single("add1", "trial", "y ~ a + x", scope = "~ (a + b + x)^2", test = "Chisq"),
  single("add1", "trial", "y ~ x - 1", scope = "~ . + z"),
  single("drop1", "trial", "hit ~ a * x + g", family = "binomial", test = "LRT"),
  single("drop1", "trial", "count ~ a + x + z", family = "poisson", offset = "log(u)", test = "Rao"),
  single("drop1", "trial", "count ~ a + x + z", family = "poisson", test = "F"),
  single("add1", "trial", "count ~ a + x", family = "poisson", scope = "~ .^2 + g", test = "Chisq"),
  single("add1", "trial", "hit ~ a + x", family = "binomial", scope = "~ .^2 + g", test = "Rao")
)
jsonlite::write_json(list(steps = steps, singles = singles), paste0(folder, "step.json"),
                     digits = 11, auto_unbox = TRUE, na = "null")
