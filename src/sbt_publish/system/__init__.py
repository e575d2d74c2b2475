"""What the package needs of the computer: its cache, its console, and the versions of its software."""
