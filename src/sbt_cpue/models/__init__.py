"""Frames to fits: linear and mixed models, Tweedie models and bagged trees."""
