"""From executed notebooks and the author's prose to the pages of the book."""
