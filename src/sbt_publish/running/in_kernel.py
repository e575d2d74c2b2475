"""Runs inside a kernel, before a chapter."""

import gc
import os
import sys
import warnings
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell

from sbt_errors import BuildError

_MOST_ROWS = 500  # a frame is shown whole up to this length, and a longer one is probably not meant to be


def forget(folder: str) -> None:
    """Leave nothing of the last chapter but the libraries that it imported, which take seconds to load.

    This package is unloaded too, so that no cache or changed constant of one chapter can reach the next.
    """
    for name in [name for name in sys.modules if name.startswith("sbt_")]:
        del sys.modules[name]
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
    if matplotlib := sys.modules.get("matplotlib"):
        matplotlib.rc_file_defaults()
    if pandas := sys.modules.get("pandas"):
        with warnings.catch_warnings(action="ignore"):  # of the options that are deprecated
            pandas.reset_option("all")
    os.chdir(folder)
    InteractiveShell.instance().reset(new_session=True)
    gc.freeze()  # the reset has collected all but the libraries, which later collections need not walk again


def start_apart(folder: str, outputs: list[str], event: str, mark: str) -> None:
    """Prepare for an author's own notebook, which works in its `folder` and may import modules of the working copy.

    It may not open the `outputs` of the last build. The file `mark` is made if it gives the audit `event`.
    """
    os.chdir(folder)
    sys.path[:] = [place or folder for place in sys.path]
    sys.path += [place for place in (folder, str(Path(folder).parent)) if place not in sys.path]
    sys.dont_write_bytecode = True  # stored bytecode would miss an edit of the same size within the same second
    stale = set(outputs)
    import pandas as pd

    for option, most in {
        "max_rows": _MOST_ROWS,
        "max_columns": None,
        "max_colwidth": None,
        "max_seq_items": _MOST_ROWS,
    }.items():
        pd.set_option(f"display.{option}", most)

    def watch(name: str, arguments: tuple[Any, ...]) -> None:
        if name == event:
            Path(mark).touch()
        elif name == "open" and isinstance(file := arguments[0], str | Path) and os.path.realpath(file) in stale:
            raise BuildError(
                f"{file} is from the previous build, and may be out of date. Calculate those numbers in this chapter."
            )

    sys.addaudithook(watch)
