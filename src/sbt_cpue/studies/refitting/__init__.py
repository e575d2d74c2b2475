"""The index under other years, terms and assumptions."""
