"""The files that a stock assessment reads, and their notes."""
