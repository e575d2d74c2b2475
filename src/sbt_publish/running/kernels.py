"""A Jupyter kernel, in which papermill runs notebooks one after another."""

import contextlib
import json
import logging
import os
import re
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sbt_errors import BuildError, InputError
from sbt_publish.notebooks.cell_options import PARAMETERS
from sbt_publish.notebooks.executed import PROGRESS
from sbt_publish.notebooks.script import TEMPLATE, Script
from sbt_publish.project import ENVIRONMENT as PROJECT
from sbt_publish.project import project
from sbt_publish.running import machine
from sbt_publish.running.finished import Finished
from sbt_publish.running.given import Given
from sbt_publish.settings import parameters
from sbt_publish.settings.inputs import digest_of
from sbt_publish.system import keeping

_NAME = "sbt-cpue"
_LAUNCH = (
    "import gc, runpy, sys; "
    f"gc.set_threshold({machine.OBJECTS_PER_COLLECTION}); "
    "sys.modules['debugpy'] = None; "  # the debugger is slow to import
    "runpy.run_module('ipykernel_launcher', run_name='__main__')"
)
_COMMAND = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}", "--HistoryManager.enabled=False"]
_START_SECONDS = 300
_LONGEST_SOCKET_FOLDER = 80  # a socket's whole path may have about 100 bytes
_IMPORTING = threading.Lock()
Progress = Callable[[int, int], None]


def prepare(folder: Path) -> dict[str, str]:
    """Make `folder` the home of a build's kernels, and return their environment.

    They run this very Python, whatever `python3` means to Jupyter on this machine.
    """
    (folder / _NAME).mkdir()
    spec = {"argv": _COMMAND, "display_name": _NAME, "language": "python"}
    (folder / _NAME / "kernel.json").write_text(json.dumps(spec), "utf-8")
    return {
        keeping.ENVIRONMENT: str(folder),  # unless the command has opened the cache
        **os.environ,
        **machine.ONE_THREAD,
        PROJECT: f"{type(project()).__module__}:{type(project()).__name__}",
        "IPYTHONDIR": str(folder / "ipython"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # so that plt.show() leaves a picture
    }


class Kernel:
    """Starts when it is first needed. It belongs to one thread, though any may `kill` it."""

    def __init__(self, folder: Path, environment: dict[str, str], number: int) -> None:
        self.folder, self.files = folder, folder / f"kernel{number}"
        self._given = self.files.with_suffix(".given")
        self.environment = environment | {parameters.ENVIRONMENT: str(self._given)}
        self._manager: Any = None

    def execute(self, script: Script, given: Given, on_progress: Progress) -> Finished:
        """Run a notebook whose code is the package's, in the process that ran the last one."""
        with _surviving(script):
            if self._manager is None:
                self._start(self.environment)
            else:
                self._call("forget", str(self.folder))
            return Finished.of(script, self._papermill(script, given, on_progress))

    def execute_apart(self, script: Script, given: Given, on_progress: Progress, outputs: Collection[Path]) -> Finished:
        """Run any other notebook, in a process of its own that keeps nothing. It may not read the `outputs`."""
        mark = self.files.with_suffix(".simulates")
        mark.unlink(missing_ok=True)
        environment = dict(self.environment)
        environment[keeping.READ_ONLY] = environment.pop(keeping.ENVIRONMENT)
        folder, stale = str(script.path.absolute().parent), [str(path.resolve()) for path in outputs]
        self.stop()
        try:
            with _surviving(script):
                self._start(environment)
                self._call("start_apart", folder, stale, project().simulation_event, str(mark))
                executed = self._papermill(script, given, on_progress)
        finally:
            self.stop()
        return replace(Finished.of(script, executed), is_packaged=False, simulates=mark.exists())

    def stop(self) -> None:
        """End the process and close its sockets. The next notebook gets a new one."""
        if self._manager is not None:
            self._manager.stop()
            self._manager = None

    def kill(self) -> None:
        """End the process at once, so that `execute` fails."""
        provisioner = getattr(self._manager, "provisioner", None)
        if process := getattr(provisioner, "process", None):
            process.kill()

    def _start(self, environment: dict[str, str]) -> None:
        with _IMPORTING:  # a build that reuses every chapter needs none of Jupyter
            from sbt_publish.running.manager import Manager

        self._manager = Manager.for_kernel(_NAME, self.folder, self.files.with_suffix(".json"))
        if os.name == "posix" and len(os.fsencode(self.folder)) < _LONGEST_SOCKET_FOLDER:
            self._manager.transport, self._manager.ip = "ipc", str(self.files)  # in a private folder, not on ports
        with self.files.with_suffix(".log").open("wb") as log:
            self._manager.launch(env=environment, cwd=str(self.folder), stdout=log, stderr=log)

    def _call(self, function: str, *arguments: object) -> None:
        """Call a function of in_kernel.py inside the kernel, leaving no name behind for a notebook to find."""
        code = f"from {__package__} import in_kernel; in_kernel.{function}(*{arguments!r})"
        self._manager.run_silently(f"exec({code!r}, {{}})")

    def _papermill(self, script: Script, given: Given, on_progress: Progress) -> dict[str, Any]:
        with _IMPORTING:
            import papermill

        paths = {name: str(place.absolute()) for name, place in given.inputs.paths.items()}
        code = [cell.source for cell in script.notebook.cells if cell.cell_type == "code"]
        calculation = digest_of(code, json.dumps(given.sections), given.files)
        build = {"sections": given.sections, "paths": paths, "calculation": calculation}
        self._given.write_text(json.dumps(build), "utf-8")
        logging.getLogger("papermill").setLevel(logging.CRITICAL)
        try:
            return papermill.execute_notebook(
                script.runnable(), None, given.parameters, kernel_name=_NAME, language="python", km=self._manager,
                progress_bar=False, stderr_file=_Progress(on_progress), start_timeout=_START_SECONDS,
                request_save_on_cell_execute=False,
            )  # fmt: skip
        except papermill.PapermillExecutionError as error:
            name = script.path.stem
            if error.ename == InputError.__name__:
                raise InputError(f"{error.evalue} (Found in chapter {name}.)") from None
            raise BuildError(f"Chapter {name} failed at {_fault(script, bool(given.named), error)}") from None


@contextlib.contextmanager
def _surviving(script: Script) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # nbclient's DeadKernelError is one
        raise BuildError(f"Chapter {script.path.stem} failed: {error}. It may have run out of memory.") from None


def _fault(script: Script, has_parameters: bool, error: Any) -> str:
    """The file and line of papermill's error, and its cause."""
    if error.evalue.startswith(script.place):  # a template names its own line
        return error.evalue
    cells = script.runnable().cells
    injected_after = next((at for at, cell in enumerate(cells) if PARAMETERS in cell.metadata["tags"]), len(cells))
    cell = cells[error.cell_index - (has_parameters and error.cell_index > injected_after)]
    place, _, first = cell.metadata["at"].rpartition(":")
    cause = error.evalue if error.ename == BuildError.__name__ else f"{error.ename}: {error.evalue}"
    if TEMPLATE in cell.metadata["tags"]:
        if error.ename == "NameError":
            cause = "this text is a template, so it must come after the code cell that has chapter = sbt.Chapter(...)."
        return f"{place}:{first}: {cause}"
    if "raises-exception" in cell.metadata["tags"]:
        cause += ". The tag raises-exception is not followed. Use try and except."
    if error.ename == "FileNotFoundError":
        cause += ". A relative path starts from the folder notebooks/, as in ../data/quota.csv."
    traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
    line = re.search(rf"In ?\[{error.exec_count}\](?:, line |:)(\d+)", traceback)
    return f"{place}:{int(first) + (int(line[1]) - 1 if line else 0)}: {cause}"


class _Progress:
    """Stands in for the file to which papermill copies a kernel's standard error."""

    def __init__(self, report: Progress) -> None:
        self.report = report

    def write(self, text: str) -> None:
        if counts := re.findall(rf"{PROGRESS} (\d+)/(\d+)", text):
            self.report(*map(int, counts[-1]))

    def flush(self) -> None:
        pass
