"""Runs inside a kernel, between two chapters."""

import os
import sys
import warnings

from IPython.core.interactiveshell import InteractiveShell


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
