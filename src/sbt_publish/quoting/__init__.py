"""Results in the author's prose: those quoted by name, and those typed by hand and left over from an earlier paper."""
