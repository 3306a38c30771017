# Writes one made-up table with each of R's writers. Run from the repository's root.
library(foreign)
library(haven)
library(jsonlite)
library(openxlsx)
setwd("tests/tables/reference/files")

trial <- data.frame(
  y = c(1.234, -2.5, NA, 1e-8),
  n = c(3L, 1L, 4L, 1500L),
  dose = factor(c("low", "high", NA, "low"), levels = c("low", "mid", "high")),
  note = c('5" pipe', "it's, so; #1", "Málaga", "a\\b c"),
  row.names = c("plot 1", "2.5", "NA", "#4")
)

write.csv(trial, "write.csv")
write.csv2(trial, "write.csv2")
write.table(trial, "write.table")
write.table(trial, "write.table.tabs", sep = "\t")
write.table(trial, "write.table.commas", sep = ",")
write.table(trial, "write.table.doubled", qmethod = "double", dec = ",", col.names = NA)

saveRDS(trial, "gzip.rds")
saveRDS(trial, "xz.rds", compress = "xz")
saveRDS(trial, "version2.rds", version = 2, compress = FALSE)
saveRDS(trial, "ascii.rds", ascii = TRUE, compress = FALSE)
save(trial, file = "bzip2.rda", compress = "bzip2")

types <- data.frame(
  count = 1:3,
  ok = c(TRUE, NA, FALSE),
  grade = ordered(c("C", "A", "B"), c("C", "B", "A")),
  day = as.Date(c("2020-02-29", NA, "1960-01-01")),
  time = as.POSIXct("2020-06-01 12:00", tz = "UTC") + 0:2,
  text = as.character(4:6),
  latin = iconv("é", "UTF-8", "latin1")
)
types$sex <- labelled_spss(c(2, 1, 9), c(male = 1, female = 2, refused = 9), na_values = 9)
types$m <- matrix(1:6, 3, dimnames = list(NULL, c("a", "b")))
grid <- matrix(c(1.5, 2, 3, 4), 2, dimnames = list(c("r1", "r2"), c("u", "v")))
fit <- lm(y ~ n, trial)
trap <- function() file.create("was-run")
save(trial, types, grid, fit, trap, file = "workspace.RData")
saveRDS(fit, "model.rds")

write_dta(trial, "haven.dta")
write.dta(trial, "foreign.dta")
write_sav(trial, "haven.sav")
write_sav(trial, "haven.zsav", compress = TRUE)
write_xpt(trial[-3], "haven.xpt")
write_sas(trial[-3], "haven.sas")
system2("gzip", "-nf9 haven.sas")
write_sav(
  data.frame(
    sex = types$sex,
    agree = labelled(c(1, 3, 5), c(never = 1, always = 5)),
    income = labelled(c(1.5, 2.25, 99), c(unknown = 99))
  ),
  "labels.sav"
)

stream_out(trial, file("jsonlite.jsonl"), digits = NA, verbose = FALSE)

book <- createWorkbook(creator = "")
for (sheet in c("trial", "titled", "empty")) addWorksheet(book, sheet)
writeData(book, "trial", trial, rowNames = TRUE)
writeData(book, "titled", "Field trial, 2020", startCol = 2)
writeData(book, "titled", trial[1:2, ], startCol = 2, startRow = 4)
writeData(book, "titled", trial[3:4, ], startCol = 2, startRow = 8, colNames = FALSE)
saveWorkbook(book, "sheets.xlsx", overwrite = TRUE)

book <- createWorkbook(creator = "")
addWorksheet(book, "far")
writeData(book, "far", trial)
writeData(book, "far", 1, startCol = 16000, startRow = 1000000)
saveWorkbook(book, "stray.xlsx", overwrite = TRUE)
