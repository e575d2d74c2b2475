"""System fonts for the characters that the packaged fonts lack, such as those of Japanese and Korean names."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_COVERED = re.compile("[\x00-\u017f\u0391-\u03c9\u0410-\u044f\u2002-\u2026→−≤≥]")
# Such a font has a box for every character. macOS calls its own ".LastResort", and matplotlib's has spaces.
_LAST_RESORT = re.compile(r"last\W*resort", re.IGNORECASE)


@dataclass(frozen=True)
class Font:
    """A font that is installed on this machine."""

    family: str
    path: Path


def fallbacks(text: str) -> tuple[tuple[Font, ...], str]:
    """The system fonts that the text needs, and the characters that no font has."""
    unusual = frozenset(_COVERED.sub("", text))
    return _search(unusual) if unusual else ((), "")


def describe_missing(characters: str, where: str) -> str:
    """The warning for characters that no font has."""
    named = ", ".join(f"{character} (U+{ord(character):04X})" for character in characters)
    return f"No installed font has {named}, so they are missing from the {where}. Install a font such as Noto Sans CJK."


@cache
def _search(characters: frozenset[str]) -> tuple[tuple[Font, ...], str]:
    from matplotlib import font_manager, ft2font  # slow to import, and most papers never get here

    def lacking(font: ft2font.FT2Font, wanted: set[str]) -> set[str]:
        return {character for character in wanted if not font.get_char_index(ord(character))}

    missing, found = lacking(ft2font.FT2Font(font_manager.findfont("DejaVu Sans")), set(characters)), []
    for path in sorted(font_manager.findSystemFonts(), key=lambda path: ("bold" in path.lower(), path)):
        if not missing:
            break
        try:
            font = ft2font.FT2Font(path)
        except (OSError, RuntimeError):
            continue
        if font.scalable and not _LAST_RESORT.search(font.family_name) and lacking(font, missing) != missing:
            missing = lacking(font, missing)
            found.append(Font(font.family_name, Path(path)))
    return tuple(found), "".join(sorted(missing))
