"""The delta GAM of cells. docs/gam.md gives the method."""
