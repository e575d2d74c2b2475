"""Text files: their encoding, and their lines split into cells."""

import codecs
import csv
import io
import itertools
import re
from typing import Any

from sbt_cpue.errors import InputError

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces", "  ": "aligned columns"}
_CELL = {" ": re.compile(r'"[^"]*"|\S+'), "  ": re.compile(r'"[^"]*"|\S+(?: [^\s"]+)*')}
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MIXED = "utf-8 and cp1252"
_CODE_PAGES = ["cp932", "cp949", "cp950", "gb18030", "cp1252", "cp1250", "cp1251"]


def decode(content: bytes, name: str) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None) or _guess(content)
    try:
        text = _mended_utf8(content) if encoding == _MIXED else content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is cut short or is not {encoding} text at byte {error.start:,}. Save it again as CSV UTF-8."
        ) from None
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS programs
    if "\x00" in text:
        raise InputError(f"{name} is damaged, or is not a table. Give a CSV, text, Excel or Access file.")
    return text, encoding.removesuffix("-sig").upper()


def _guess(content: bytes) -> str:
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    lenient = content.decode("utf-8", "replace")
    strays = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 3 * strays:
        return _MIXED
    # Western text has its accented letters one by one, among plain ones.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f][\x80-\xff]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][^\r\n,;\t]*", content[:1_000_000])[:500])
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _mended_utf8(content: bytes) -> str:
    """UTF-8 with a few letters pasted in from a Western code page."""
    escaped = content.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)


def head(text: str, delimiter: str, rows: int) -> list[list[Any]]:
    """The first rows, split at this delimiter; none if they cannot be."""
    stream = io.StringIO(text[:200_000], newline=None)
    if delimiter in _CELL:
        return [_split(line, delimiter) for line in itertools.islice(stream, rows)]
    try:
        return list(itertools.islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=True), rows))
    except csv.Error:
        return []


def body(text: str, delimiter: str, name: str, header: int) -> tuple[list[list[Any]], list[int]]:
    """The rows under the header, and the line on which each ends."""
    stream = io.StringIO(text, newline=None)
    if delimiter in _CELL:
        heading, *lines = itertools.islice(stream, header, None)
        spans = [match.span() for match in _CELL[delimiter].finditer(heading.expandtabs())]
        # R prints row names in a margin without a heading.
        margin = spans[0][0]
        if (
            sum(len(_split(line, " ")) == len(spans) + 1 and bool(line[:margin].strip()) for line in lines)
            > len(lines) / 2
        ):
            spans.insert(0, (0, margin))
        return [_aligned(line, delimiter, spans) for line in lines], list(range(header + 2, header + 2 + len(lines)))
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    rows: list[Any] = []  # of tuples, which the garbage collector need not visit
    numbers = [0]
    seen: dict[str, str] = {}  # equal cells share one string, or a long table would fill the memory
    try:
        for row in reader:
            if len(rows) > header and reader.line_num > numbers[-1] + 1 and text.count('"') % 2:
                raise csv.Error
            rows.append(tuple(map(seen.setdefault, row, row)))
            numbers.append(reader.line_num)
    except csv.Error:
        raise InputError(
            f"{name}, row {numbers[-1] + 1}: a quotation mark is never closed. Close it or remove it."
        ) from None
    return rows[header + 1 :], numbers[header + 2 :]


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip('"') for cell in _CELL[delimiter].findall(line)]


def _aligned(line: str, delimiter: str, spans: list[tuple[int, int]]) -> list[str]:
    """A line's cells. Where some are blank, the others go to the heading that they stand under."""
    for way in (delimiter, *_CELL):
        if len(cells := _split(line, way)) == len(spans):
            return cells
    for way in reversed(_CELL):
        found = list(_CELL[way].finditer(line.expandtabs()))
        under = [[at for at, (start, end) in enumerate(spans) if m.start() < end and m.end() > start] for m in found]
        placed = {
            places[0]: match[0].strip('"') for places, match in zip(under, found, strict=True) if len(places) == 1
        }
        if len(placed) == len(found) and line.endswith("\n"):
            return [placed.get(at, "") for at in range(len(spans))]
    return _split(line, " ")
