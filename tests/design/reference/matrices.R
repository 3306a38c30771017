# Rscript tests/design/reference/matrices.R > tests/design/reference/matrices.json
library(jsonlite)
d <- mtcars
d$g <- factor(d$gear, levels = c(5, 3, 4, 6))
d$o <- ordered(d$cyl)
d$kind <- ifelse(d$am == 1, "manual", "automatic")
d$wt[2] <- NA
d$mpg[5] <- NA
formulas <- c(
  "mpg ~ wt + g", "~ g * hp - 1", "kind ~ o + poly(hp, 2) + offset(wt)", "~ kind:o + (hp > 100)", "~ 1"
)
matrices <- lapply(formulas, function(text) {
  found <- model.matrix(as.formula(text), d)
  list(rows = rownames(found), values = unname(found[, , drop = FALSE]))
})
helmert <- d$g
contrasts(helmert) <- "contr.helmert"
cat(toJSON(digits = NA, list(
  matrices = setNames(matrices, formulas),
  summed = unname(model.matrix(~g, d, contrasts.arg = list(g = "contr.sum"))[, ]),
  contrasts = list(g = contrasts(d$g), o = contrasts(d$o), helmert = contrasts(helmert))
)))
