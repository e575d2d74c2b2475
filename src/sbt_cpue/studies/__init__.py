"""What is asked of any estimator, and what one chapter adds: numbers only."""

from pathlib import Path

__path__.append(str(Path(__file__).parents[1] / "compat" / "studies"))
