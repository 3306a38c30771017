# pcr and plsr on tall and on wide data. Run from the repository root.
suppressMessages(library(pls))
data <- list(tall = mtcars, wide = mtcars[c(1, 3, 5, 7, 8, 15, 18, 29, 31), ])
one <- function(f, d, scale) {
  segments <- split(seq_len(nrow(d)), (seq_len(nrow(d)) - 1) %% 4)
  fit <- f(mpg ~ ., data = d, ncomp = 5, scale = scale, validation = "CV", segments = segments)
  loo <- f(mpg ~ ., data = d, ncomp = 5, scale = scale, validation = "LOO")
  list(coef = t(drop(coef(fit, ncomp = 1:5))), X = unname(cumsum(explvar(fit))),
       y = 100 * drop(R2(fit, "train")$val)[-1], scores = unclass(scores(fit))[1:3, ],
       loadings = unclass(loadings(fit))[1:3, ], projection = fit$projection[1:3, ],
       predicted = drop(predict(fit, mtcars[c(2, 20), ])),
       cv = drop(RMSEP(fit, "CV")$val)[-1], loo = drop(RMSEP(loo, "CV")$val),
       adjusted = drop(RMSEP(fit, "adjCV")$val)[-1], adjusted_loo = drop(RMSEP(loo, "adjCV")$val)[-1],
       r2 = drop(R2(loo, "CV")$val))
}
jsonlite::write_json(
  lapply(list(pcr = pcr, plsr = plsr), function(f) lapply(data, function(d)
    list(raw = one(f, d, FALSE), scaled = one(f, d, TRUE)))),
  "tests/components/reference/pls.json", digits = I(10), auto_unbox = TRUE)
