"""The delta GAM, from splines upwards. docs/gam.md gives the method."""
