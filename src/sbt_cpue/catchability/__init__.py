"""Fishing power, and the correction of the indices for it."""
