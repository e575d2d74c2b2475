"""Reads columns of dates and positions, in the forms in which people write them."""
