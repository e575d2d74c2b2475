"""A notebook: as its author wrote it, as it calls `Chapter` while it runs, and as it is after the run."""
