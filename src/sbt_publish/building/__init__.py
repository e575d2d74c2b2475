"""A whole build: running the chapters, and making the three formats from their results."""
