"""Model formulas in the notation of R's mgcv. They are parsed, and nothing in them is evaluated."""
