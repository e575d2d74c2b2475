"""Which file is the notebook, where a folder has several of one name, such as model.md and model.ipynb."""

import contextlib
import json
from pathlib import Path

from sbt_errors import InputError
from sbt_publish.notebooks.script import SUFFIXES, Script
from sbt_publish.project import project
from sbt_tables import words


def by_name(folder: Path) -> dict[str, list[Path]]:
    """The files of each notebook in a folder, with text before .ipynb."""
    files = [path for path in folder.glob("*") if path.suffix in SUFFIXES and not path.name.startswith((".", "~$"))]
    found: dict[str, list[Path]] = {}
    for path in sorted(filter(Path.is_file, files), key=lambda path: (path.stem, SUFFIXES.index(path.suffix))):
        found.setdefault(path.stem, []).append(path)
    return found


def candidates(files: list[Path]) -> list[Path]:
    """Those that may hold the author's work. The first is the one that is run."""
    if len(files) > 1 and _is_older_twin(files[-1], files[:-1]):
        files = files[:-1]
    if len(files) > 1:
        files = [path for path in files if not _is_as_packaged(path)] or files
    return files


def refuse_unclear(files: list[Path]) -> None:
    """Stop if the author's work is in two files that differ, since one of them would be ignored."""
    if len(files := candidates(files)) > 1 and len({_cells(path) for path in files}) > 1:
        raise InputError(
            f"{words.listing(f'notebooks/{path.name}' for path in files)} are the same chapter, and they differ. "
            "Keep the one that you want, and move the other out of notebooks/."
        )


def _is_older_twin(notebook: Path, texts: list[Path]) -> bool:
    """Whether jupytext pairs this .ipynb with a text file, from which it would take the cells."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        formats = json.loads(notebook.read_bytes())["metadata"]["jupytext"]["formats"]
        paired = [path for path in texts if path.suffix[1:] in formats.replace("ipynb", "")]
        return any(path.stat().st_mtime >= notebook.stat().st_mtime for path in paired)
    return False


def _is_as_packaged(path: Path) -> bool:
    packaged = project().packaged / "notebooks" / path.name
    return packaged.is_file() and Script.read(packaged).text == Script.read(path).text


def _cells(path: Path) -> tuple[tuple[str, str], ...]:
    return tuple((cell.cell_type, cell.source.strip()) for cell in Script.read(path).notebook.cells)
