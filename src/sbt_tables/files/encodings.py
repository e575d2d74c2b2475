"""The encoding of a text file, found from its bytes."""

import codecs
import itertools
import re

from sbt_errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MIXED = "utf-8 and cp1252"
# The bytes of the punctuation and the commonly used characters of each East Asian code page. The earlier wins a tie.
_COMMON = {
    "cp932": rb"[\x81-\x98].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa2\xa4-\xc6].",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
}
_EXPECTED = re.compile("[年月日丸]|船名|漁船|[년월일]|선명|선박|不明|不詳|不详|未知|미상|불명")  # in records
_CODE_PAGES = ["cp932", "cp949", "cp950", "gb18030", "cp1252", "cp1250", "cp1251"]
# The second byte of a character may be ASCII, as in katakana and in the degree sign of Big5.
_DOUBLE_BYTES = re.compile(rb"[\x80-\xff]{2}|(?:[\x81-\xc6][\x40-\x7e]){2}|\xa2X")
_WORDS = re.compile(rb"[A-Za-z]?[\x80-\xff][^\r\n,;\t]*")


def decode(content: bytes, name: str) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None) or guess(content)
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


def guess(content: bytes) -> str:
    """The encoding of text without a byte order mark."""
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    if content.isascii():
        return "utf-8"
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
    words = b" ".join(found[0] for found in itertools.islice(_WORDS.finditer(content), 2_000))
    if page := _east_asian(words):
        return page
    # Western text has its accented letters one by one, among plain ones.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f][\x80-\xff]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _east_asian(words: bytes) -> str | None:
    """The code page in which the words are made of common characters. A few are enough, unlike for a general guess."""
    if not _DOUBLE_BYTES.search(words):
        return None
    scores = {}
    for page, common in _COMMON.items():
        try:
            text = words.decode(page)
        except UnicodeDecodeError:
            continue
        apart = re.findall(r"(?<![A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?![A-Za-z])", text)  # not within a Western word
        usual = sum(bool(re.fullmatch(common, letter.encode(page, "replace"))) for letter in apart)
        if (share := usual / sum(not letter.isascii() for letter in text)) >= 0.8:
            scores[page] = (len(set(_EXPECTED.findall(text))), share)
    return max(scores, key=scores.__getitem__, default=None)


def _mended_utf8(content: bytes) -> str:
    """UTF-8 with a few letters pasted in from a Western code page."""
    escaped = content.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
