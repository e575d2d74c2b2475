"""Which code and libraries are at work, and where the package keeps the book's sources."""

import hashlib
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path

_SOURCES = Path(__file__).parents[2]
_PACKAGE = _SOURCES / "sbt_cpue"
PACKAGED = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]
_LIBRARIES = (
    "numpy", "scipy", "pandas", "statsmodels", "scikit-learn", "matplotlib", "python-calamine", "pyopenvba",
    "charset-normalizer", "pydantic", "papermill", "jupytext", "jupyter-book", "sphinx", "pypandoc-binary", "typst",
)  # fmt: skip


def release(version: str) -> tuple[int, ...]:
    """A version as numbers, to put two in order."""
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])


@cache
def libraries() -> dict[str, str]:
    """The versions of Python and of the libraries on which results or pages depend."""
    return {"python": platform.python_version(), **{name: metadata.version(name) for name in _LIBRARIES}}


@cache
def code_digest() -> str:
    """Of the package's code, and of the published figures that ship with it."""
    packages = [_SOURCES / name for name in ("sbt_cpue", "sbt_tables", "sbt_solvers", "sbt_publish")]
    files = [path for package in packages for path in package.rglob("*") if path.suffix in (".py", ".json")]
    files += (PACKAGED / "data" / "published").glob("*.csv")
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256("\0".join(digests).encode()).hexdigest()


@cache
def identity() -> str:
    """All that a result depends on, besides its inputs and settings. The processor moves only its last digits."""
    import numpy as np

    processor = platform.machine(), np.show_config(mode="dicts").get("SIMD Extensions")
    return f"{code_digest()} {libraries()} {processor}"
