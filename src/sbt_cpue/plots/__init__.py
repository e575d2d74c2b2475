"""Frames to matplotlib figures, in one style."""
