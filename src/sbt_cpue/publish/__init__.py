"""Exhibits, running chapters, HTML, PDF and Word, and provenance."""

from pathlib import Path

# Until 0.3.0 the modules of these folders lay here, and a program may still import them from here.
__path__ += [str(Path(__file__).with_name(folder)) for folder in ("running", "review", "html", "print")]
