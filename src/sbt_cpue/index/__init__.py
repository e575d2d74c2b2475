"""Fits to series: area weighting, scaling, influence and retrospective bias."""
