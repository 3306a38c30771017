# prcomp, test errors, and prediction from a model matrix. Run from the repository root.
suppressMessages(library(pls))
one <- function(...) with(prcomp(mtcars[1:24, ], ...) -> p, list(
  sdev = sdev, rotation = rotation, x = x[1:2, ], new = predict(p, mtcars[25:26, ]),
  importance = t(summary(p)$importance)))
cars <- transform(mtcars, cyl = factor(cyl))
fit <- plsr(mpg ~ ., data = cars[1:24, ], ncomp = 4, scale = TRUE)
jsonlite::write_json(
  list(raw = one(), scaled = one(scale. = TRUE), uncentred = one(center = FALSE, scale. = TRUE),
       rmsep = drop(RMSEP(fit, newdata = cars[25:32, ])$val),
       predicted = drop(predict(fit, model.matrix(mpg ~ ., cars)[25:32, -1], ncomp = 2))),
  "tests/components/reference/lab.json", digits = I(10))
