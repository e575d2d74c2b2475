# Simulates the data of test_penalised.py, and writes what mgcv makes of them. Run it in this folder: Rscript penalised.R
suppressMessages(library(mgcv))

set.seed(7)
n <- 2100  # more than 2,000 distinct points, so that a thin plate spline takes a sample of them
d <- data.frame(a = sample(letters[1:5], n, TRUE), b = sample(LETTERS[1:3], n, TRUE), g = sample(25, n, TRUE),
                x = round(runif(n, 0, 10), 2), z = round(rnorm(n, 20, 2), 2), m = sample(12, n, TRUE),
                size = round(runif(n, 1, 4), 1))
signal <- with(d, match(a, letters) / 5 + sin(x / 1.5) * (1 + (z - 20) / 5) / 2 + cos(m * pi / 6 + x / 5) / 2 +
                  rnorm(25, 0, 0.4)[g] + rnorm(75, 0, 0.3)[g + 25 * (match(b, LETTERS) - 1)] - 0.5)
d$amount <- round(rTweedie(d$size * exp(signal), 1.4, 2), 2)
d$present <- rbinom(n, 1, plogis(2 * signal))
d$level <- round(signal + rnorm(n, 0, 0.7), 2)
write.csv(d, "penalised_data.csv", row.names = FALSE, quote = FALSE)
d <- transform(d, a = factor(a), b = factor(b), g = factor(g))

cases <- list(
  c("normal", 'level ~ a * b + log(x + 1) + z:b'),
  c("normal", 'level ~ a + s(x) + s(m, bs = "cc", k = 7) + s(g, bs = "re")'),
  c("normal", 'level ~ a + s(x, z)'),
  c("normal", 'level ~ s(x, z, m, k = 40)'),
  c("normal", 'level ~ te(x, m, bs = c("tp", "cc"), k = c(6, 5)) + s(g, z, bs = "re")'),
  c("normal", 'level ~ s(x, bs = "cr") + s(z, k = 5) + ti(x, z, bs = "tp") + ti(x, z, m, k = 4)'),
  c("normal", 'level ~ s(x, bs = "cs", k = 8) + s(m, k = 6) + te(z, m, k = 4)'),
  c("binomial", 'present ~ a + log(size) + s(x, bs = "cr") + s(g, bs = "re") + s(g, b, bs = "re")'),
  c("binomial", 'present ~ a + te(x, m, bs = c("cr", "cc"))'),
  c("tweedie", 'amount ~ a + offset(log(size))'),
  c("tweedie", 'amount ~ a + te(x, z) + s(m, bs = "cc") + s(g, bs = "re") + s(g, b, bs = "re") + offset(log(size))'),
  c("tweedie 1.6", 'amount ~ a + s(log(z), k = 4) + ti(x) + ti(x, m, bs = c("cr", "cc")) + offset(log(size))')
)
answers <- lapply(cases, function(case) {
  family <- switch(case[1], normal = gaussian(), binomial = binomial(), tweedie = tw(), tw(theta = 1.6))
  fit <- gam(as.formula(case[2]), family, d, method = "REML", knots = if (grepl("k = 7", case[2])) list(m = c(0.5, 12.5)))
  first <- predict(fit, d[1:6, ], se.fit = TRUE)
  power <- if (startsWith(case[1], "tweedie")) fit$family$getTheta(TRUE) else NA
  values <- c(edf = sum(fit$edf), scale = fit$sig2, power = power, deviance = deviance(fit),
              linear = unname(first$fit), se = unname(first$se.fit))
  data.frame(family = case[1], formula = case[2], as.list(signif(values, 6)))
})
write.csv(do.call(rbind, answers), "penalised_answers.csv", row.names = FALSE)
