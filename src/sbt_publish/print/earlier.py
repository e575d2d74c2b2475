"""The PDF and Word files of the last build, which are not printed again while their content is the same."""

import contextlib
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

from sbt_errors import InputError
from sbt_publish.inputs import digest, digest_of
from sbt_publish.system import software


@dataclass(frozen=True)
class Earlier:
    """Those in the output folder `out`. A file in `cache` has a seal for each: a digest of it and of its sources."""

    out: Path
    cache: Path | None

    def copy(self, target: Path, key: str) -> bool:
        """Copy the earlier file of this name, if it was printed from what `key` stands for and was not edited."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, InputError):
            if self.cache:
                seal = json.loads((self.cache / "printed.json").read_bytes())[target.name]
                if seal == _seal(self.out / target.name, key):
                    shutil.copyfile(self.out / target.name, target)
                    return True
        return False

    def remember(self, keys: dict[Path, str]) -> None:
        """Note the key of each file that this build has written."""
        with contextlib.suppress(OSError):
            if self.cache:
                seals = {file.name: _seal(file, key) for file, key in keys.items()}
                (self.cache / "printed.json").write_text(json.dumps(seals), "utf-8")


def _seal(file: Path, key: str) -> str:
    filters = sorted(Path(__file__).parent.glob("*.lua"))
    return digest_of(digest(file), key, software.code_digest(), software.libraries(), *map(digest, filters))
