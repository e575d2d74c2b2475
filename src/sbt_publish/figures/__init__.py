"""The style of every figure, and its conversion to a picture."""
