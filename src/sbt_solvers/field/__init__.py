"""The space-time field: Tweedie CPUE over two Gaussian fields, fitted by Laplace's method. See docs/field.md."""
