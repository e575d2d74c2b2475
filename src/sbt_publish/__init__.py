"""Exhibits, running chapters, HTML, PDF and Word, and provenance."""
