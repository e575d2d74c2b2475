"""What sbt_publish needs to know to make this paper: its settings, its chapters, its results and its releases."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
PACKAGED = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]
"""The folder with the package's own notebooks and prose: inside a wheel, or at the top of a checkout."""
NOTES = "assessment_notes.txt"
