"""A working copy: the files that an author takes from the package and makes their own."""
