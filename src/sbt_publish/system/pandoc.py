"""Finding and running pandoc."""

import os
import shutil
import subprocess
import threading
from functools import cache
from importlib import util
from pathlib import Path

from sbt_errors import BuildError
from sbt_publish.system import console

_COPYING = threading.Lock()
_SELDOM_COLLECT = ("+RTS", "-A64m", "-RTS")  # its garbage, which saves a fifth of its time


def package_folder(name: str) -> Path:
    """Where a package is installed, without importing it."""
    spec = util.find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


@cache
def program() -> str:
    """The pandoc that pypandoc-binary brings or, where that one cannot run, one on the PATH."""
    own = str(package_folder("pypandoc") / "files" / "pandoc")
    for candidate in filter(None, (own, shutil.which("pandoc"))):
        try:
            subprocess.run([candidate, "--version"], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        if candidate != own:
            console.warning(f"The packaged pandoc cannot run here, so {candidate} is used. It should be version 3.9.")
        return candidate
    raise BuildError(
        "The packaged pandoc cannot run on this machine. Install pandoc 3.9 from pandoc.org, so that it is on the "
        'PATH. On a Mac with Apple silicon, "softwareupdate --install-rosetta" also serves.'
    )


def run(text: str, folder: Path, *arguments: str) -> bytes:
    """Convert the text; any warning is an error. Name files from `folder`, since pandoc reads paths as addresses."""
    command = [program(), *_SELDOM_COLLECT, "--fail-if-warnings", "--wrap=none", "--eol=lf", *arguments]
    environment = {**os.environ, "SOURCE_DATE_EPOCH": "946684800"}  # the same inputs give the same bytes
    done = subprocess.run(command, input=text.encode(), cwd=folder, env=environment, capture_output=True, check=False)
    if done.returncode:
        raise BuildError(f"Pandoc stopped: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def convert(article: str, folder: Path, target: str, *arguments: str) -> bytes:
    """The article as `typst` or `docx`, through the filter of that name."""
    script = f"{target}.lua"
    # On Windows, Lua cannot open a path with a letter outside the code page, as that of the package may be.
    with _COPYING:  # two documents are converted at once
        if not (folder / script).exists():
            shutil.copyfile(Path(__file__).parents[1] / "print" / script, folder / script)
    reader = "--from=html-auto_identifiers"
    return run(article, folder, reader, f"--to={target}", f"--lua-filter={script}", "--output=-", *arguments)
