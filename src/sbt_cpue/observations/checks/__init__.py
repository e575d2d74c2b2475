"""What can be implausible in the selected observations. A check changes no row."""
