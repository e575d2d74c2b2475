"""Running chapters in kernels, side by side, and reusing those that have not changed."""
