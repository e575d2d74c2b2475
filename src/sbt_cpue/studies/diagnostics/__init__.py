"""The checks of a fitted model, and the description of its effects."""
