"""What the chapters work out beyond the main analysis: one module for each question."""
