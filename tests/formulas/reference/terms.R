# R's terms and model matrix for random formulas. From the repository root:
#   Rscript tests/formulas/reference/terms.R
library(jsonlite)
folder <- "tests/formulas/reference"
data <- read.csv(file.path(folder, "survey.csv"))
data$a <- factor(data$k %% 3)
data$b <- factor(data$class %% 2)
data$c <- factor(data$w %% 3)

set.seed(2)
piece <- function(depth) {
  if (depth == 0 || runif(1) < 0.15) return(sample(c("a", "b", "c", "x", "z"), 1))
  operator <- sample(c("+", "+", "+", "*", ":", ":", "/", "%in%", "-", "^"), 1)
  if (operator == "^") return(sprintf("(%s + %s)^%d", piece(depth - 1), piece(0), sample(2:3, 1)))
  text <- paste(piece(depth - 1), operator, piece(depth - 1))
  if (runif(1) < 0.5) sprintf("(%s)", text) else text
}
answer <- function(i) {
  text <- paste0("y ~ ", piece(3), sample(c("", "", " - 1"), 1))
  expanded <- terms(as.formula(text))
  sums <- crossprod(sin(seq_len(nrow(data))), model.matrix(expanded, data))
  toJSON(list(formula = unbox(text), terms = labels(expanded), sums = c(sums)), digits = I(8))
}
writeLines(c("[", paste(sapply(1:150, answer), collapse = ",\n"), "]"), file.path(folder, "terms.json"))
