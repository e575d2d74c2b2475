"""Which code and libraries are at work."""

import contextlib
import hashlib
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path

from sbt_publish.project import project

_LIBRARIES = ("matplotlib", "pydantic", "papermill", "jupytext", "jupyter-book", "sphinx", "pypandoc-binary", "typst")


def release(version: str) -> tuple[int, ...]:
    """A version as numbers, to put two in order."""
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])


@cache
def libraries() -> dict[str, str]:
    """The versions of Python and of the libraries on which results or pages depend."""
    versions = {"python": platform.python_version()}
    for name in (*project().libraries, *_LIBRARIES):
        with contextlib.suppress(metadata.PackageNotFoundError):  # not every platform has every library
            versions[name] = metadata.version(name)
    return versions


@cache
def code_digest() -> str:
    """Of the package's code, and of the published figures that ship with it."""
    sources = Path(__file__).parents[2]
    files = [sources / "sbt_errors.py", *(project().packaged / "data" / "published").glob("*.csv")]
    for package in (project().package, *project().code, "sbt_publish", "sbt_tables"):
        files += [path for path in (sources / package).rglob("*") if path.suffix in (".py", ".json", ".lua")]
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256("\0".join(digests).encode()).hexdigest()


@cache
def identity() -> str:
    """All that a result depends on, besides its inputs and settings. The processor moves only its last digits."""
    import numpy as np

    processor = platform.machine(), np.show_config(mode="dicts").get("SIMD Extensions")
    return f"{code_digest()} {libraries()} {processor}"
