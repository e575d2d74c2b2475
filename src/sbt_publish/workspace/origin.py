"""What a working copy held when it was made, by which its author's changes are told from the package's."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sbt_errors import InputError
from sbt_publish.project import project
from sbt_publish.settings.values import DEFAULT_FILE
from sbt_publish.sources import Sources
from sbt_publish.system import software

FILE = ".sbt-cpue-origin.json"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Origin:
    """The release that last wrote to a copy, and the `fingerprint` of each file as the package gave it."""

    version: str
    files: dict[str, str]

    @classmethod
    def first_release(cls) -> Self:
        """Of any copy that the first release made, which wrote no record into it."""
        records = project().records
        return cls._parse(records / "first_release.json") if records else cls("0", {})

    @classmethod
    def of(cls, folder: Path) -> Self:
        """The record in `folder`. Without one, only files just as 0.1.0 made them count as unchanged."""
        try:
            origin = cls._parse(folder / FILE)
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return cls.first_release()
        if software.release(origin.version) > software.release(project().version):
            raise InputError(
                f"{folder} is from sbt-cpue {origin.version}, but this is {project().version}. Upgrade sbt-cpue."
            )
        return origin

    def text(self) -> bytes:
        """The content of the record."""
        record = {"format_version": _FORMAT_VERSION, "version": self.version, "files": dict(sorted(self.files.items()))}
        return (json.dumps(record, indent=1) + "\n").encode()

    @classmethod
    def _parse(cls, path: Path) -> Self:
        record = json.loads(path.read_text("utf-8-sig"))
        return cls(str(record["version"]), dict(record["files"]))


def packaged() -> dict[str, bytes]:
    """The files that a copy takes from the package, by their place in it."""
    ready = sorted((project().packaged / "data" / "settings").glob("*.yml"))
    paths = [project().packaged / DEFAULT_FILE, *ready, *Sources().files.values()]
    return {path.relative_to(project().packaged).as_posix(): path.read_bytes() for path in paths}


def fingerprint(content: bytes) -> str:
    """A SHA-256 that git's and Notepad's changes to a text leave alone: line endings and the byte-order mark."""
    if b"\0" not in content:
        content = content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    return hashlib.sha256(content).hexdigest()
