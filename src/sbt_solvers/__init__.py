"""Fits statistical models to arrays and frames. It reads no file and no setting."""
