"""Runs a build's notebooks side by side, but for those that are unchanged."""

import ast
import json
import re
import tempfile
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any

from sbt_cpue import console
from sbt_cpue.errors import BuildError, InputError
from sbt_cpue.publish import kernels, machine, provenance
from sbt_cpue.publish.finished import Finished, Store
from sbt_cpue.publish.inputs import Inputs, digest, digest_of
from sbt_cpue.publish.notebook import SUMMARY, Executed
from sbt_cpue.publish.sources import PACKAGED

_LONGEST_FIRST = (
    "trees", "validation", "backtest", "tweedie", "diagnostics", "field", "gam", "appendix_diagnostics", "structures",
)  # fmt: skip


def run_notebooks(notebooks: dict[str, Path], inputs: Inputs, cache: Path | None = None) -> list[Executed]:
    """Execute the notebooks, or take them from the folder `cache`, and show their warnings on the console."""
    parameters = {name: _parameters(path, inputs) for name, path in notebooks.items()}
    common = (provenance.code_digest(), provenance.libraries())
    keys = {
        name: digest_of(json.dumps(parameters[name]), inputs.described(parameters[name]), digest(path), common)[:24]
        for name, path in notebooks.items()
    }
    store = Store(cache) if cache else None
    done: dict[str, Finished] = {}
    for name, key in keys.items():
        if store and (kept := store.recall(name, key)):
            done[name] = kept
            console.say(f"{name}: unchanged, reused")

    def finish(name: str, notebook: dict[str, Any]) -> None:
        done[name] = Finished.of(name, notebook)
        # An input that was saved during the run would be remembered under the wrong digest.
        if changed := [file for file, path in inputs.paths.items() if digest(path) != inputs.digests[file]]:
            raise InputError(f"{changed[0]} changed while the chapters were running. Run the command again.")
        if store:
            store.remember(keys[name], done[name])

    if waiting := {name: path for name, path in notebooks.items() if name not in done}:
        _run_all(waiting, parameters, inputs, finish)
    for text in dict.fromkeys(text for name in notebooks for text in done[name].warnings):
        console.warning(text)
    return [done[name].notebook for name in notebooks]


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


def _place_in_queue(name: str) -> int:
    """The summary goes last, since it waits for fits that the chapters share."""
    if name in _LONGEST_FIRST:
        return _LONGEST_FIRST.index(name)
    return len(_LONGEST_FIRST) + 1 if name == SUMMARY else len(_LONGEST_FIRST)


def _is_packaged(path: Path) -> bool:
    packaged = PACKAGED / "notebooks" / path.name
    return packaged.is_file() and packaged.read_text("utf-8-sig") == path.read_text("utf-8-sig")


def _run_all(
    notebooks: dict[str, Path],
    parameters: dict[str, Any],
    inputs: Inputs,
    finish: Callable[[str, dict[str, Any]], None],
) -> None:
    """Each thread has a kernel, and takes the next notebook when it is free. The first failure stops them all."""
    queue = deque(sorted(notebooks, key=_place_in_queue))
    count = min(machine.kernel_count(), len(queue))

    def take() -> str | None:
        try:
            return queue.popleft()
        except IndexError:
            return None

    def work(kernel: kernels.Kernel) -> None:
        try:
            while name := take():
                # An author's own code may change a library's state in any way, so it shares no process.
                alone = not _is_packaged(notebooks[name])
                if alone:
                    kernel.stop()
                board.start(name)
                finish(name, kernel.execute(notebooks[name], parameters[name], partial(board.advance, name)))
                board.finish(name)
                if alone:
                    kernel.stop()
        finally:
            kernel.stop()

    with (
        tempfile.TemporaryDirectory(prefix="cpue-", ignore_cleanup_errors=True) as folder,
        console.Board(queue) as board,
        ThreadPoolExecutor(count) as pool,
    ):
        environment = kernels.prepare(Path(folder), inputs)
        team = [kernels.Kernel(Path(folder), environment, number) for number in range(count)]
        running = {pool.submit(work, kernel) for kernel in team}
        try:
            while running:  # in short waits, since on Windows Ctrl-C cannot end one
                finished, running = wait(running, timeout=0.2, return_when="FIRST_EXCEPTION")
                for future in finished:
                    future.result()
        finally:
            queue.clear()
            while not all(future.done() for future in running):
                for kernel in team:
                    kernel.kill()
                time.sleep(0.05)
