"""Runs notebooks side by side, in an order that keeps every core busy to the end."""

import time
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path

from sbt_publish.notebooks.executed import SUMMARY
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.running import kernels, machine, sharing
from sbt_publish.running.finished import Finished
from sbt_publish.running.given import Given
from sbt_publish.system import cache, console


def run_side_by_side(
    notebooks: dict[str, Script],
    given: dict[str, Given],
    finish: Callable[[str, Finished], None],
    outputs: Collection[Path],
) -> None:
    """Each thread has a kernel, and takes the next notebook when it is free. The first failure stops them all.

    `finish` is given each executed notebook, in the thread that ran it. No notebook may read the `outputs`.
    """
    shares = {name: sharing.is_packaged(script) for name, script in notebooks.items()}
    # An author's own chapters go first. They may make all their fits, and each ends the kernel that its thread had.
    queue = deque(sorted(notebooks, key=lambda name: (shares[name], _place_in_queue(name))))
    count = min(machine.kernel_count(), len(queue))

    def take() -> str | None:
        try:
            return queue.popleft()
        except IndexError:
            return None

    def work(kernel: kernels.Kernel) -> None:
        try:
            while name := take():
                if not shares[name]:
                    console.say(f"{name}: its code differs from the package's, so it runs in every build")
                board.start(name)
                execute = kernel.execute if shares[name] else partial(kernel.execute_apart, outputs=outputs)
                finish(name, execute(notebooks[name], given[name], partial(board.advance, name)))
                board.finish(name)
        finally:
            kernel.stop()

    with (
        cache.scratch() as folder,
        console.Board(queue) as board,
        ThreadPoolExecutor(count) as pool,
    ):
        environment = kernels.prepare(folder)
        team = [kernels.Kernel(folder, environment, number) for number in range(count)]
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


def _place_in_queue(name: str) -> int:
    """The summary goes last, since it takes the fits that the chapters have kept."""
    slowest = project().slowest
    return slowest.index(name) if name in slowest else len(slowest) + (name == SUMMARY)
