"""Reads tables from files as people save them, and gives frames. It knows nothing of what the tables are about."""
