"""The model of single sets: a generalised additive mixed model that the author gives as a formula of R's mgcv."""
