"""From a file to the table of observations: which column has each role, and what its values mean."""
