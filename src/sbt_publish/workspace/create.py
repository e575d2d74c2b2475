"""The command `init`: a new working copy."""

from pathlib import Path

from sbt_errors import InputError
from sbt_publish.project import project
from sbt_publish.workspace import origin
from sbt_tables import words


def create(folder: Path) -> None:
    """Nothing is written if any file would be overwritten."""
    files = origin.packaged()
    record = origin.Origin(project().version, {place: origin.fingerprint(content) for place, content in files.items()})
    files |= project().examples(files)
    taken = [place for place in files if (folder / place).exists() and not _holds(folder / place, files[place])]
    parents = {parent for place in files for parent in Path(place).parents}
    taken += sorted(parent.as_posix() for parent in parents if (folder / parent).is_file())
    if taken:
        raise InputError(
            f"{folder} already contains {words.listing(taken, most=4)}, which init will not overwrite. Choose an empty "
            f'folder or, if this is a working copy, renew it with: sbt-cpue init "{folder}" --update'
        )
    for place, content in (files | {origin.FILE: record.text()}).items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(content)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
