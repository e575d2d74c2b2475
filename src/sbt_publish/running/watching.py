"""Runs inside the kernel of an author's own chapter, and notes what the chapter reads.

Python reports each file that it opens, but a compiled library or another program can read unseen. So a chapter that
uses anything beyond the libraries listed here is not reused at all.
"""

import builtins
import json
import os
import sys
import sysconfig
import threading
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, wraps
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import FrameType
from typing import Any

from sbt_publish.running.reads import Reads, state_of_file, state_of_folder

# These read files only through Python, and their versions are part of the key under which a chapter is kept.
_FOLLOWED = {
    "sbt_cpue", "sbt_tables", "sbt_solvers", "sbt_publish", "sbt_errors",
    "numpy", "pandas", "scipy", "matplotlib", "mpl_toolkits", "statsmodels", "sklearn", "IPython", "yaml",
    "__future__", "abc", "bisect", "calendar", "collections", "contextlib", "copy", "csv", "dataclasses", "decimal",
    "enum", "fractions", "functools", "glob", "gzip", "io", "itertools", "json", "math", "operator", "os", "pathlib",
    "pprint", "re", "statistics", "string", "sys", "textwrap", "tomllib", "typing", "warnings", "zipfile",
}  # fmt: skip
# pandas loads these for some kinds of file, and they then open the file themselves.
_READERS = ("tables", "pyreadstat", "fsspec", "sqlalchemy", "lxml", "pyarrow.parquet", "pyarrow.orc", "pyarrow.feather")
_UNSEEN = {
    "starts another program": (
        "subprocess.Popen", "os.system", "os.exec", "os.fork", "os.forkpty", "os.posix_spawn", "os.spawn",
        "os.startfile",
    ),
    "uses the network": ("socket.connect", "socket.getaddrinfo", "urllib.Request"),
    "opens a database": ("sqlite3.connect",),
    "changes files": ("os.remove", "os.rmdir", "os.rename", "os.mkdir", "os.link", "os.symlink", "os.truncate"),
}  # fmt: skip
_CAUSES = {event: cause for cause, events in _UNSEEN.items() for event in events}
_INSTALLED = tuple(
    str(Path(place, "_"))[:-1]
    for place in (sysconfig.get_path("stdlib"), Path(os.__file__).parent, Path(__file__).parents[2])
)


class Watch:
    """From `start` until `finish`. The kernel is not used again, so nothing is put back."""

    current: "Watch"

    def __init__(self, scratch: str) -> None:
        self.reads = Reads()
        self._ignored = (scratch, os.devnull)
        self._thread = threading.local()

    @classmethod
    def start(cls, folder: str, scratch: str) -> None:
        """Work in the notebook's `folder`, as Jupyter does, and find modules there and in the working copy."""
        watch = cls.current = cls(scratch)
        os.chdir(folder)
        sys.path[:] = [place or folder for place in sys.path]
        sys.path += [place for place in (folder, str(Path(folder).parent)) if place not in sys.path]
        sys.addaudithook(watch._audit)
        for owner, names in ((os, "stat lstat access"), (os.path, "exists lexists isfile isdir")):
            for name in names.split():
                watch._before(owner, name, lambda path=None, *_, **__: watch._note(watch._file, path))
        environment = type(os.environ)
        watch._before(environment, "__getitem__", lambda _, name: watch._note(watch._variable, name))
        watch._before(environment, "__iter__", lambda _: watch._note(watch._unknown, "lists the environment"))
        watch._before(builtins, "__import__", watch._importing)
        watch._load_modules_from_source()

    @classmethod
    def finish(cls, file: str) -> None:
        """Write down what was read."""
        watch = cls.current
        watch._thread.is_busy = True
        for name in (name for name in _READERS if name in sys.modules):
            watch._unknown(f"reads files through {name}")
        Path(file).write_text(json.dumps(asdict(watch.reads)), "utf-8")

    @staticmethod
    def _before(owner: object, name: str, note: Callable[..., None]) -> None:
        original = getattr(owner, name)

        @wraps(original)
        def watched(*arguments: Any, **options: Any) -> Any:
            note(*arguments, **options)
            return original(*arguments, **options)

        setattr(owner, name, watched)

    def _load_modules_from_source(self) -> None:
        """Python's cache of bytecode misses an edit that keeps a file's size and is made within the same second."""
        original = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if not _is_authors(loader.path):
                return original(loader, name)
            self._note(self._file, loader.path, always=True)
            return loader.source_to_code(loader.get_data(loader.path), loader.path)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            path, _, flags = arguments
            self._note(self._written if flags & (os.O_WRONLY | os.O_RDWR) else self._file, path)
        elif event in ("os.listdir", "os.scandir"):
            self._note(self._folder, arguments[0] or ".")
        elif event == "os.rename":
            self._note(self._written, arguments[1])
        elif event == "sbt_cpue.simulate":
            self.reads.simulates = True
        elif event in _CAUSES:
            self._note(self._unknown, _CAUSES[event])

    def _importing(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> None:
        # Compiled code imports with a list, and has no frame of its own.
        if not level and not isinstance(fromlist, list) and _is_authors(sys._getframe(2).f_code.co_filename):
            self._note(self._module, name.partition(".")[0])

    def _note(self, action: Callable[[Any], None], subject: Any, always: bool = False) -> None:
        """Act if the author's code is the cause, and not the kernel, the loading of a library, or this watch."""
        if getattr(self._thread, "is_busy", False):
            return
        self._thread.is_busy = True
        try:
            if always or _is_called_by_author():
                action(subject)
        finally:
            self._thread.is_busy = False

    def _file(self, path: Any) -> None:
        if (place := self._absolute(path)) and place not in self.reads.files:
            self.reads.files[place] = state_of_file(place)

    def _folder(self, path: Any) -> None:
        if isinstance(path, int):
            self._unknown("lists a folder that cannot be named")
        elif (place := self._absolute(path)) and place not in self.reads.folders:
            self.reads.folders[place] = state_of_folder(place)

    def _written(self, path: Any) -> None:
        if place := self._absolute(path):
            self.reads.written.append(place)
            self._unknown(f"writes {Path(place).name}")

    def _variable(self, name: str) -> None:
        self.reads.variables[name] = ""  # the command fills this in, from its own environment

    def _module(self, name: str) -> None:
        """Any of the author's folders may hold it, or come to hold it."""
        folders = [place for place in sys.path if _is_authors(str(Path(place, "_")))]
        places = [Path(folder, name + end) for folder in folders for end in (".py", "", "/__init__.py")]
        for place in places:
            self._file(place)
        if name not in _FOLLOWED and not any(place.is_file() or any(place.glob("*.py")) for place in places):
            self._unknown(f"imports {name}")

    def _unknown(self, cause: str) -> None:
        self.reads.unknown = self.reads.unknown or cause

    def _absolute(self, path: Any) -> str:
        """Empty for a file that is open already, or that is the build's own."""
        if not isinstance(path, str | bytes | os.PathLike):
            return ""
        place = str(Path(os.fsdecode(path)).absolute())
        return "" if place.startswith(self._ignored) else place


@cache
def _is_authors(file: str) -> bool:
    """A cell of the notebook, or a module that is not installed."""
    is_installed = file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file
    return not (is_installed or file.startswith("<"))


def _is_called_by_author() -> bool:
    frame: FrameType | None = sys._getframe(1)
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        if _is_authors(frame.f_code.co_filename):
            return True
        frame = frame.f_back
    return False
