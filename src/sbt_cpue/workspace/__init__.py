"""A working copy: the settings, prose and notebooks that an author takes from the package and makes their own."""
