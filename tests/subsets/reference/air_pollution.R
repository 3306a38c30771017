# Run from the repository root: Rscript tests/subsets/reference/air_pollution.R
library(lmSubsets)
air <- read.csv("datasets/AirPollution.csv")
air$shift <- air$nox / 10
model <- reformulate(setdiff(names(air), c("mortality", "shift")), "mortality")

describe <- function(result) {
  stats <- summary(result)$stats
  chosen <- lapply(seq_len(nrow(stats)), function(i) {
    names <- if (inherits(result, "lmSelect")) variable.names(result, best = stats$BEST[i])
             else variable.names(result, size = stats$SIZE[i], best = stats$BEST[i])
    paste(names[-1], collapse = " ")
  })
  c(as.list(stats), list(variables = unlist(chosen)))
}

cases <- list(
  plain = list(),
  weights = list(weights = quote(household)),
  offset = list(offset = quote(shift)),
  include = list(include = c("so2", "age")),
  exclude = list(exclude = c("noncauc", "nox")),
  all = list(weights = quote(household), offset = quote(shift), include = "so2", exclude = "age")
)
answers <- lapply(cases, function(options) {
  run <- function(f, ...) describe(do.call(f, c(list(model, data = quote(air), ...), options)))
  list(every = run(lmSubsets, nbest = 2), BIC = run(lmSelect, nbest = 4),
       AIC = run(lmSelect, nbest = 4, penalty = "AIC"))
})
jsonlite::write_json(answers, "tests/subsets/reference/air_pollution.json", digits = 12)
