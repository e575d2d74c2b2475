"""Runs one notebook with papermill, in a kernel of its own."""

import json
import logging
import os
import re
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from sbt_cpue import console, keeping
from sbt_cpue.errors import BuildError, InputError
from sbt_cpue.publish.inputs import ENVIRONMENT, Inputs
from sbt_cpue.publish.notebook import PROGRESS

_KERNEL = "sbt-cpue"


class Progress:
    """Stands in for the file to which papermill copies a kernel's standard error."""

    def __init__(self, name: str, board: console.Board) -> None:
        self.name, self.board = name, board

    def write(self, text: str) -> None:
        for done, total in re.findall(rf"{PROGRESS} (\d+)/(\d+)", text)[-1:]:
            self.board.advance(self.name, int(done), int(total))

    def flush(self) -> None:
        pass


class Kernels:
    """Kernels of this very Python, whatever `python3` means to Jupyter on this machine."""

    def __init__(self, folder: Path, inputs: Inputs) -> None:
        self.folder = folder
        self.managers: list[Any] = []
        self.importing = threading.Lock()
        command = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
        ]
        paths = json.dumps({name: str(path) for name, path in inputs.paths.items()})
        self.environment = {
            **os.environ,
            ENVIRONMENT: paths,
            keeping.ENVIRONMENT: str(folder),
            "IPYTHONDIR": str(folder / "ipython"),
            "MPLBACKEND": "agg",
        }
        (folder / _KERNEL).mkdir()
        spec = {"argv": command, "display_name": _KERNEL, "language": "python"}
        (folder / _KERNEL / "kernel.json").write_text(json.dumps(spec), "utf-8")

    def execute(self, path: Path, parameters: dict[str, Any], progress: Progress) -> dict[str, Any]:
        with self.importing:  # a build that reuses every chapter needs none of these
            import jupytext
            import papermill
            from jupyter_client.kernelspec import KernelSpecManager
            from jupyter_client.manager import AsyncKernelManager
            from jupyter_core.utils import run_sync
            from nbclient.exceptions import DeadKernelError

        quiet = logging.getLogger("papermill")
        quiet.setLevel(logging.CRITICAL)
        manager = AsyncKernelManager(
            kernel_name=_KERNEL,
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(self.folder)]),
            connection_file=str(self.folder / f"{path.stem}.json"),
            log=quiet,
        )
        if os.name == "posix" and len(str(self.folder)) < 80:  # sockets in a private folder, not ports
            manager.transport, manager.ip = "ipc", tempfile.mktemp(dir=self.folder)
        self.managers.append(manager)
        try:
            with (self.folder / f"{path.stem}.log").open("w") as log:
                run_sync(manager.start_kernel)(env=self.environment, cwd=str(self.folder), stdout=log, stderr=log)
            notebook = jupytext.reads(path.read_text("utf-8-sig"), fmt="py:percent")
            return papermill.execute_notebook(
                notebook, None, parameters, kernel_name=_KERNEL, language="python", km=manager, progress_bar=False,
                stderr_file=progress, start_timeout=300, request_save_on_cell_execute=False,
            )  # fmt: skip
        except papermill.PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(f"{error.evalue} (Found in chapter {path.stem}.)") from None
            raise BuildError(
                f"Chapter {path.stem} failed in cell {error.exec_count}: {error.ename}: {error.evalue}"
            ) from None
        except (DeadKernelError, RuntimeError) as error:
            raise BuildError(f"Chapter {path.stem} failed: {error}. It may have run out of memory.") from None
        finally:
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)

    def kill(self) -> None:
        for manager in self.managers:
            if process := getattr(manager.provisioner, "process", None):
                process.kill()
