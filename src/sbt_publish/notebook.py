"""An old path, until its last user has changed."""

NOTES = "assessment_notes.txt"
