# Simulates three small data sets and fits them in R. The tests compare the solvers with the files that this writes.
# Run it in this folder: Rscript answers.R. It needs lme4, glmmTMB, statmod, mgcv and jsonlite.

options(warn = 2)  # a fit that warns is no answer
suppressPackageStartupMessages({
  library(lme4)
  library(glmmTMB)
  library(mgcv)
})

# The fits use the data as they were saved, so that both languages see the same digits.
saved <- function(data, name) {
  write.csv(data, name, row.names = FALSE, quote = FALSE)
  read.csv(name)
}

# Crossed factors, with a normal response `y` and a Tweedie response `amount` ----------------------------------------

set.seed(1)
n <- 400
a <- sample(6, n, replace = TRUE)
b <- sample(4, n, replace = TRUE)
g <- sample(8, n, replace = TRUE)
x <- round(rnorm(n), 2)
exposure <- round(runif(n, 0.5, 2), 2)
eta <- 0.4 * sin(a) + 0.2 * b + 0.15 * x + rnorm(8, 0, 0.4)[g] + matrix(rnorm(24, 0, 0.4), 6)[cbind(a, b)]
y <- round(rnorm(n, eta, 0.7 / sqrt(exposure)), 3)
amount <- round(rTweedie(exposure * exp(eta), p = 1.5, phi = 1.5), 3)
crossed <- saved(data.frame(a, b, g, x, exposure, y, amount), "crossed.csv")
crossed[c("a", "b", "g")] <- lapply(crossed[c("a", "b", "g")], factor)
first <- head(crossed, 8)  # the rows that are predicted

# The prediction from the fixed effects alone, and its standard error.
fixed_part <- function(coefficients, covariance) {
  rows <- model.matrix(~ a + b + x, first)
  list(eta = drop(rows %*% coefficients), se = sqrt(rowSums(rows %*% as.matrix(covariance) * rows)))
}

variances <- function(blocks) lapply(blocks, function(block) block[1])
precise <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), calc.derivs = FALSE)

mixed <- function(response, weight, restricted = TRUE) {
  data <- cbind(crossed, response, weight)
  lmer(response ~ a + b + x + (1 | g) + (1 | a:b), data, REML = restricted, weights = weight, control = precise)
}

of_mixed <- function(fit) {
  c(fixed_part(fixef(fit), vcov(fit)), list(
    variances = variances(VarCorr(fit)), dispersion = sigma(fit)^2, criterion = -2 * c(logLik(fit)),
    effects = ranef(fit)$g[, 1], fitted = head(fitted(fit), 8)
  ))
}

# One combination of levels is removed, so that the model is not of full rank.
twin <- lm(y ~ a * b + x, subset(crossed, a != 1 | b != 1), weights = exposure)

linear <- list(
  reml = of_mixed(mixed(crossed$y, 1)),
  weighted = of_mixed(mixed(crossed$y, crossed$exposure)),
  ml = of_mixed(mixed(crossed$y, 1, restricted = FALSE)),
  interaction = list(rank = twin$rank, dispersion = sigma(twin)^2, fitted = head(fitted(twin), 8))
)

power <- 1.6
tight <- glm.control(epsilon = 1e-14, maxit = 200)

of_glm <- function(fit) {
  c(fixed_part(coef(fit), vcov(fit)), list(dispersion = summary(fit)$dispersion, deviance = deviance(fit)))
}

log_link <- glm(amount ~ a + b + x + offset(log(exposure)), statmod::tweedie(power, 0), crossed, control = tight)
any_root <- gaussian("sqrt")
any_root$valideta <- function(eta) TRUE  # R would stop short of the minimum, at which a few roots are negative
square_root <- glm(
  amount / exposure ~ a + b + x, any_root, crossed, mustart = fitted(log_link) / exposure, control = tight
)
link_powers <- c(-0.2, 0.3)
link_deviances <- sapply(link_powers, function(theta) deviance(glm(
  amount / exposure ~ a + b + x, statmod::tweedie(power, theta), crossed,
  weights = exposure^(2 - power), mustart = fitted(log_link) / exposure, control = tight
)))

# Penalised quasi-likelihood: weighted REML fits of the working response, until they settle.
eta <- log(fitted(log_link) / crossed$exposure)
for (round in 1:25) {
  expected <- crossed$exposure * exp(eta)
  working <- mixed(eta + crossed$amount / expected - 1, expected^(2 - power))
  change <- max(abs(fitted(working) - eta))
  eta <- fitted(working)
}
stopifnot(change < 1e-6)

exact <- glmmTMB(amount ~ a + b + x + offset(log(exposure)) + (1 | g) + (1 | a:b), crossed, family = tweedie())
stopifnot(exact$sdr$pdHess)

density <- expand.grid(y = c(0, 0.02, 3, 400), power = c(1.1, 1.5, 1.9), dispersion = c(0.2, 5))
density$mean <- 1.3 * density$y + 0.5
density$log <- with(density, mapply(function(...) ldTweedie(...)[1], y = y, mu = mean, p = power, phi = dispersion))

tweedie_models <- list(
  power = power, log_link = of_glm(log_link), square_root = of_glm(square_root),
  link_profile = list(theta = link_powers, deviance = link_deviances), pql = of_mixed(working),
  laplace = c(fixed_part(fixef(exact)$cond, vcov(exact)$cond), list(
    variances = variances(VarCorr(exact)$cond), dispersion = sigma(exact),
    power = unname(family_params(exact)), log_likelihood = c(logLik(exact))
  )),
  density = as.list(density)
)

# The spatio-temporal model, with one dense covariance matrix of the observations -------------------------------------

set.seed(2)
grid <- expand.grid(lon = seq(20, 45, 5), lat = c(35, 40, 45), month = 4:7, year = c(2001:2003, 2005:2007))

covariance <- function(one, other) {
  gap <- function(name) abs(outer(one[[name]], other[[name]], "-"))
  east <- gap("lon")
  north <- gap("lat")
  months <- gap("month")
  years <- gap("year")
  function(p) {
    d <- sqrt((east / p$range_east)^2 + (north / p$range_north)^2)
    in_time <- p$sd_season^2 * (p$rho_month^(0:9))[months + 1] + p$sd_drift^2 * (p$rho_year^(0:9))[years + 1]
    (1 + d) * exp(-d) * in_time + p$sd_year_month^2 * (months + years == 0)
  }
}

truth <- list(
  sd_season = 0.8, sd_drift = 0.6, sd_year_month = 0.3, range_east = 8, range_north = 4, rho_month = 0.6,
  rho_year = 0.6, power = 1.4, kappa = 0.4, dispersion_A = 0.4, dispersion_B = 0.8
)
dispersions <- function(data, p) ifelse(data$group == "A", p$dispersion_A, p$dispersion_B) * data$exposure^-p$kappa

field <- grid[runif(nrow(grid)) < 0.6, ]
n <- nrow(field)
field$group <- sample(c("A", "B"), n, replace = TRUE)
field$exposure <- signif(rlnorm(n, -0.5), 2)
noise <- drop(rnorm(n) %*% chol(covariance(field, field)(truth) + diag(1e-9, n)))
means <- exp(1 + 0.3 * sin(field$year) - 0.5 * (field$group == "B") + noise)
field$response <- round(mapply(rTweedie, means, truth$power, dispersions(field, truth)), 3)
field <- saved(field, "field.csv")

indicators <- function(data) cbind(model.matrix(~ 0 + factor(year) + factor(month), data), data$group == "B")
columns <- indicators(field)
among_observed <- covariance(field, field)
last_mode <- log(field$response + 1)

# Minus the log of Laplace's approximation. The fixed effects have flat priors.
approximation <- function(p) {
  y <- field$response
  prior <- among_observed(p)
  phi <- dispersions(field, p)
  eta <- last_mode
  repeat {
    mu <- exp(eta)
    weight <- ((2 - p$power) * mu + (p$power - 1) * y) * mu^(1 - p$power) / phi
    working <- eta + (y - mu) * mu^(1 - p$power) / phi / weight
    root <- chol(prior + diag(1 / weight))
    least_squares <- qr(backsolve(root, columns, transpose = TRUE))
    whitened <- backsolve(root, working, transpose = TRUE)
    alpha <- backsolve(root, qr.resid(least_squares, whitened))
    step <- working - alpha / weight - eta
    eta <- eta + step / max(1, abs(step))
    if (max(abs(step)) < 1e-9) break
  }
  last_mode <<- eta
  # If y has dispersion phi, then y times this scale has dispersion 1. That makes one call of ldTweedie enough.
  scale <- phi^(1 / (p$power - 2))
  log_density <- ldTweedie(y * scale, exp(eta) * scale, p = p$power, phi = 1)[, 1] + (y > 0) * log(scale)
  determinants <- sum(log(diag(root))) + sum(log(weight)) / 2 + sum(log(abs(diag(qr.R(least_squares)))))
  objective <- -sum(log_density) + drop(alpha %*% prior %*% alpha) / 2 + determinants - ncol(columns) * log(2 * pi) / 2
  list(objective = objective, beta = qr.coef(least_squares, whitened), alpha = alpha)
}

search <- nlminb(
  unlist(truth), function(p) approximation(as.list(p))$objective, scale = 1 / unlist(truth),
  lower = c(rep(0.02, 7), 1.1, -1, 0.02, 0.02), upper = c(5, 5, 5, 50, 50, 0.99, 0.99, 1.9, 2, 5, 5)
)
stopifnot(search$convergence == 0)
best <- approximation(as.list(search$par))
grid$group <- "A"
surface <- exp(indicators(grid) %*% best$beta + covariance(grid, field)(as.list(search$par)) %*% best$alpha)

spatial <- list(
  objective = best$objective, parameters = as.list(search$par), ratio = exp(tail(best$beta, 1)),
  totals = c(tapply(surface, grid$year, sum))
)

# The delta GAM, on cells of catch and effort -------------------------------------------------------------------------

set.seed(3)
cells <- expand.grid(year = 2001:2008, month = 4:9, area = 8, lat = seq(30, 45, 5), lon = seq(80, 115, 5))
cells <- cells[runif(nrow(cells)) < 0.45, ]
n <- nrow(cells)
cells$hooks <- 1000 * round(rlnorm(n, 3.7, 0.8))
signal <- with(cells, sin(lon / 7) - ((lat - 39) / 8)^2 + 0.5 * cos(month) + 0.3 * sin(year))
drift <- with(cells, 0.5 * sin((year - 2004) * (lon - 97) / 40) + 0.4 * sin(lon / 9) * cos(lat / 4))
present <- runif(n) < plogis(1.3 * signal + log(cells$hooks / 1e4))
cells$catch <- present * ceiling(cells$hooks / 1000 * exp(1 + signal + drift + rnorm(n, 0, 0.5)))
cells <- transform(saved(cells, "cells.csv"), effort = log(hooks), level = factor(year))

main <- ~ level + s(effort, bs = "cr", k = 5) + ti(month, k = 5) + ti(lon, k = 6) + ti(lat, k = 4)
presence <- bam(update(main, catch > 0 ~ .), binomial, cells, gamma = 2)
positive <- bam(
  update(main, log(1000 * catch / hooks) ~ . + ti(lon, lat, k = c(6, 4)) + ti(year, lon, k = c(5, 6)) +
    ti(lat, lon, month, k = c(4, 6, 5))),
  gaussian, subset(cells, catch > 0), gamma = 2
)
domain <- merge(unique(cells[c("month", "lat", "lon")]), unique(cells[c("year", "level")]))
domain$effort <- median(cells$effort)
cpue <- predict(presence, domain, type = "response") * exp(predict(positive, domain) + positive$sig2 / 2)
totals <- c(tapply(cpue * cospi((domain$lat + 2.5) / 180), domain$year, sum))

delta_gam <- list(
  index = totals / mean(totals), edf_presence = sum(presence$edf), edf_positive = sum(positive$edf),
  residual_variance = positive$sig2
)

packages <- c("base", "lme4", "glmmTMB", "statmod", "mgcv")
answers <- list(
  versions = sapply(packages, function(name) format(packageVersion(name)), simplify = FALSE),
  linear = linear, tweedie = tweedie_models, field = spatial, delta_gam = delta_gam
)
jsonlite::write_json(answers, "answers.json", auto_unbox = TRUE, digits = I(9), pretty = TRUE)
