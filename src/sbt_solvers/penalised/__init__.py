"""Penalised regression: smooths and random effects, with smoothing parameters by REML, as in R's mgcv."""
