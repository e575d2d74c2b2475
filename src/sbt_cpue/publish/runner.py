"""Runs chapters side by side with papermill, each in its own kernel, and reuses those that are unchanged."""

import ast
import json
import logging
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from sbt_cpue import console, keeping
from sbt_cpue.errors import BuildError, InputError
from sbt_cpue.publish import provenance
from sbt_cpue.publish.inputs import ENVIRONMENT, Inputs, digest, digest_of
from sbt_cpue.publish.notebook import PROGRESS, Executed

_LONGEST_FIRST = ("trees", "validation", "tweedie", "appendix_diagnostics", "structures", "diagnostics")
_KERNEL = "sbt-cpue"


def run_notebooks(notebooks: dict[str, Path], inputs: Inputs, cache: Path | None = None) -> list[Executed]:
    parameters = {name: _parameters(path, inputs) for name, path in notebooks.items()}
    common = (provenance.code_digest(), provenance.libraries())
    keys = {
        name: digest_of(json.dumps(parameters[name]), inputs.described(parameters[name]), digest(path), common)[:24]
        for name, path in notebooks.items()
    }
    done: dict[str, Executed] = {}
    for name, key in keys.items():
        if cache and (kept := _recall(cache / f"{name}-{key}.ipynb", name)):
            done[name] = kept
            console.say(f"{name}: unchanged, reused")

    def finish(name: str, text: str) -> None:
        done[name] = Executed.parse(name, text)
        # An input that was saved during the run would be remembered under the wrong digest.
        if changed := [file for file, path in inputs.paths.items() if digest(path) != inputs.digests[file]]:
            raise InputError(f"{changed[0]} changed while the chapters were running. Run the command again.")
        if cache:
            _remember(cache, name, keys[name], text)

    if waiting := {name: path for name, path in notebooks.items() if name not in done}:
        _run_all(waiting, parameters, inputs, finish)
    executed = [done[name] for name in notebooks]
    for text in dict.fromkeys(record["text"] for notebook in executed for record in notebook.records("warning")):
        console.warning(text)
    return executed


def _parameters(path: Path, inputs: Inputs) -> dict[str, Any]:
    """The sections of the settings that the notebook's `parameters` cell names."""
    cell = re.search(r'^# %%[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', path.read_text("utf-8-sig"), re.M | re.S)
    try:
        nodes = ast.walk(ast.parse(cell[1] if cell else ""))
    except SyntaxError as error:
        raise BuildError(f"Chapter {path.stem}: its parameters cell is not valid Python: {error.msg}.") from None
    names = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    if unknown := [name for name in names if name not in inputs.settings]:
        raise BuildError(
            f"Chapter {path.stem}: its parameters cell names '{unknown[0]}', which is no settings section."
        )
    return {name: inputs.settings[name] for name in names}


def _recall(path: Path, name: str) -> Executed | None:
    try:
        return Executed.parse(name, path.read_text("utf-8"))
    except (OSError, ValueError, KeyError):
        return None


def _remember(cache: Path, name: str, key: str, text: str) -> None:
    cache.mkdir(exist_ok=True)
    for old in cache.glob(f"{name}-*.ipynb"):
        old.unlink()
    (cache / f"{name}-{key}.ipynb").write_text(text, "utf-8")


def _run_all(
    notebooks: dict[str, Path], parameters: dict[str, Any], inputs: Inputs, finish: Callable[[str, str], None]
) -> None:
    order = sorted(notebooks, key=lambda name: (*_LONGEST_FIRST, name).index(name))
    with (
        tempfile.TemporaryDirectory(prefix="cpue-", ignore_cleanup_errors=True) as folder,
        console.Board(order) as board,
        ThreadPoolExecutor(min((os.cpu_count() or 1) + 1, 8)) as pool,
    ):
        kernels = _Kernels(Path(folder), inputs)

        def run(name: str) -> None:
            board.start(name)
            finish(name, kernels.execute(notebooks[name], parameters[name], _Progress(name, board)))
            board.finish(name)

        running = {pool.submit(run, name) for name in order}
        try:
            while running:
                finished, running = wait(running, timeout=0.2, return_when="FIRST_EXCEPTION")
                for future in finished:
                    future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            while not all(future.done() for future in running):
                kernels.kill()
                time.sleep(0.05)


class _Progress:
    """Stands in for the file to which papermill copies a kernel's standard error."""

    def __init__(self, name: str, board: console.Board) -> None:
        self.name, self.board = name, board

    def write(self, text: str) -> None:
        for done, total in re.findall(rf"{PROGRESS} (\d+)/(\d+)", text)[-1:]:
            self.board.advance(self.name, int(done), int(total))

    def flush(self) -> None:
        pass


class _Kernels:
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

    def execute(self, path: Path, parameters: dict[str, Any], progress: _Progress) -> str:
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
            return _published(
                papermill.execute_notebook(
                    notebook, None, parameters, kernel_name=_KERNEL, language="python", km=manager, progress_bar=False,
                    stderr_file=progress, start_timeout=300, request_save_on_cell_execute=False,
                )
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


def _published(notebook: Any) -> str:
    """The notebook without what differs from run to run, or tells of this machine: times, paths, standard error."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook["metadata"] = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook["cells"]):
        tags = cell["metadata"].get("tags", [])
        cell.update(id=f"cell-{number}", metadata={"tags": tags} if tags else {})
        if "outputs" in cell:
            cell["outputs"] = [output for output in cell["outputs"] if output.get("name") != "stderr"]
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n"
