"""The primary index, its recent changes and its parts."""
