"""Turns a file of any format and encoding into sheets of raw cells."""
