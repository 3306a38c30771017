# R's lm() on each line of formulas.txt. From the repository root:
#   Rscript tests/formulas/reference/formulas.R
library(splines)
library(jsonlite)
icuSetCollate(locale = "en_US")
folder <- "tests/formulas/reference"

set.seed(1)
n <- 90
survey <- data.frame(
  x = round(runif(n, 1, 9), 2), z = round(rnorm(n), 2), k = sample(1:6, n, TRUE),
  g = sample(c("beta", "Alpha", "Gamma"), n, TRUE), h = sample(c("no", "Yes"), n, TRUE),
  grade = sample(c("low", "mid", "high", "top"), n, TRUE), flag = runif(n) > 0.5,
  w = sample(0:4, n, TRUE), gap = round(rnorm(n, 5), 2), site = sample(c("n", "s", "w"), n, TRUE),
  Sepal.Length = round(runif(n, 4, 8), 1), class = sample(1:30, n, TRUE),
  lambda = round(rexp(n) + 0.1, 2), C = round(rnorm(n), 2), scale = round(runif(n), 2),
  `my var` = round(rnorm(n), 2), check.names = FALSE
)
survey[["a\u00f1o"]] <- sample(2001:2020, n, TRUE)
survey$y <- round(10 + survey$x + survey$z + (survey$g == "beta") + rnorm(n), 2)
survey$gap[c(3, 10, 41, 88)] <- NA
survey$site[c(5, 10, 87)] <- NA
write.csv(survey, file.path(folder, "survey.csv"), row.names = FALSE, fileEncoding = "UTF-8")
survey$grade <- ordered(survey$grade, c("low", "mid", "high", "top"))

bundled <- function(name) Filter(is.numeric, read.csv(file.path("datasets", name)))
sets <- list(
  survey = survey, mtcars = bundled("mtcars.csv"), air = bundled("AirPollution.csv"),
  diabetes = bundled("diabetes.csv")
)

# The last four rows of each data set are held out as the new rows.
answer <- function(line) {
  parts <- strsplit(line, " ; ", fixed = TRUE)[[1]]
  all <- sets[[parts[1]]]
  data <- head(all, -4)
  rownames(data) <- NULL
  call <- sprintf("lm(%s, data = data)", paste(parts[-1], collapse = ", "))
  fit <- suppressWarnings(eval(parse(text = call)))
  rows <- as.integer(rownames(model.frame(fit)))
  if (!is.null(weights(fit))) rows <- rows[weights(fit) > 0]
  list(
    case = unbox(line), left_out = setdiff(seq_len(nrow(data)), rows) - 1, rank = unbox(fit$rank),
    coef = unname(coef(fit)), predicted = unname(suppressWarnings(predict(fit, tail(all, 4))))
  )
}
cases <- readLines(file.path(folder, "formulas.txt"), encoding = "UTF-8")
answers <- sapply(cases, function(line) toJSON(answer(line), digits = I(13), na = "null"))
writeLines(c("[", paste(answers, collapse = ",\n"), "]"), file.path(folder, "formulas.json"))
