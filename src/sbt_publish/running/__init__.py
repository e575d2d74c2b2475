"""Running chapters, and the folder that their files go to."""
