# The R side of the model benchmarks: Rscript peers.R main|sets|hauls FILE
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[2])
for (name in intersect(names(rows), c("year", "month", "area", "lat", "square", "vessel", "stratum"))) {
  rows[[name]] <- factor(rows[[name]])
}

case <- switch(arguments[1],
  main = list(package = "lme4", times = 5, fit = function() {
    lmer(log(cpue + 0.2) ~ year + month + area + lat + (1 | area:year) + (1 | lat:year) + (1 | area:month), rows)
  }),
  sets = list(package = "lme4", times = 1, fit = function() {
    lmer(log(cpue + 0.2) ~ year + month + square + (1 | vessel), rows)
  }),
  hauls = list(package = "glmmTMB", times = 3, fit = function() {
    glmmTMB(catch ~ year + stratum + offset(log(effort)) + (1 | vessel) + (1 | stratum:year), rows, tweedie())
  })
)
suppressMessages(library(case$package, character.only = TRUE))
seconds <- numeric(case$times)
for (i in seq_along(seconds)) seconds[i] <- system.time(model <- case$fit())[["elapsed"]]
cat(sprintf("fit %.4f s\ndispersion %.8f\n", median(seconds), sigma(model)^(if (case$package == "lme4") 2 else 1)))
