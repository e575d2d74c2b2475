"""A Tweedie response over two Gaussian fields in space and time, fitted by Laplace's method."""
