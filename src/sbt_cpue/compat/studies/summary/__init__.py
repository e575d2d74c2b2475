"""The one page that a commissioner reads: the state of the stock, and how far to trust it."""
