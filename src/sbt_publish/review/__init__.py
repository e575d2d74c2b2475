"""What a build was made from, and what a reviewer does with that record."""
