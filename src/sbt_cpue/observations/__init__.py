"""Files to tidy frames, and the simulated fishery."""
