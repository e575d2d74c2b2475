"""The output folder, and the files in it that come straight from the executed notebooks."""
