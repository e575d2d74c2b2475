"""The rules by which rows are selected."""
