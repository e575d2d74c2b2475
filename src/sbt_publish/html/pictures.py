"""An author's pictures, of any common type and from any folder, as PNG or JPEG files of a size that fits the page."""

import base64
import hashlib
import io
import os
import posixpath
import re
from fnmatch import fnmatch
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import lxml.html
import typst
from docutils import nodes
from docutils.utils import get_source_line
from PIL import Image, ImageOps
from sphinx.application import Sphinx
from sphinx.util import logging

from sbt_publish.html import comments
from sbt_publish.system.pandoc import package_folder

FOLDER = "pictures"
WIDTH, _HEIGHT = 16, 20  # cm: the most that leaves room for a caption on A4
_CM = {"": 2.54 / 96, "px": 2.54 / 96, "cm": 1, "mm": 0.1, "in": 2.54, "pt": 2.54 / 72, "pc": 2.54 / 6, "em": 0.37}
_LOG = logging.getLogger(__name__)


def font_folder() -> Path:
    """Matplotlib's DejaVu fonts, which hold the symbols that Typst's own lack."""
    return package_folder("matplotlib") / "mpl-data" / "fonts" / "ttf"


def prepare(app: Sphinx, doctree: nodes.document) -> None:
    """Point each picture of a page at a copy that every format can show, before Sphinx collects it."""
    for raw in [raw for raw in doctree.findall(nodes.raw) if raw["format"] == "html"]:
        pieces = re.split(r"(?is)(<img\b(?:\"[^\"]*\"|[^>])*>)", raw.astext())
        if len(pieces) > 1:
            raw.parent.replace(raw, [_node(piece, raw) for piece in pieces])
    page, roots = posixpath.dirname(app.env.docname), (Path(app.srcdir), Path(app.config.cpue_folder or app.srcdir))
    for node in [node for node in doctree.findall(nodes.image) if "exhibit" not in node["classes"]]:
        address = node["uri"]
        comment = Path(get_source_line(node)[0] or "").parent == roots[0] / comments.FOLDER
        folders = [comments.FOLDER, "book"] if comment else [page]
        try:
            content, suffix, size = _printable(
                _read(address, [root / folder for folder in (*folders, "") for root in roots])
            )
        except (OSError, ValueError, typst.TypstError, Image.DecompressionBombError) as error:
            remedy = error if isinstance(error, FileNotFoundError) else "cannot be read. Save it as PNG, SVG or PDF."
            _LOG.warning(f"The picture {unquote(address)[:80]} {remedy}", location=node if node.line else node.parent)
            node.parent.remove(node)
            continue
        name = "output" if address.startswith("data:") else re.sub(r"(?a)\W+", "-", Path(unquote(address)).stem)[:40]
        path = Path(app.config.cpue_results).with_name(FOLDER) / hashlib.sha256(content).hexdigest()[:16] / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(suffix).write_bytes(content)
        node["uri"] = "/" + Path(os.path.relpath(path.with_suffix(suffix).resolve(), app.srcdir)).as_posix()
        node["width"] = f"{_width(node, *size):.2f}cm"
        node.attributes.setdefault("alt", "")


def _node(html: str, raw: nodes.raw) -> nodes.Element:
    node: nodes.Element = nodes.raw("", html, format="html")
    if html.lower().startswith("<img"):
        given = dict(lxml.html.fragment_fromstring(html).attrib)
        given |= dict(re.findall(r"(?<![\w-])(width|height): *([^;]+)", given.get("style", "")))
        node = nodes.image(uri=given.get("src", ""), **{key: given.get(key, "") for key in ("alt", "width", "height")})
    node.source, node.line = raw.source, raw.line
    return node


def _read(address: str, folders: list[Path]) -> bytes:
    if address.startswith("data:"):
        kind, _, data = address.partition(",")
        return base64.b64decode(unquote(data)) if kind.endswith("base64") else unquote_to_bytes(data)
    if re.match("(https?:)?//", address):
        raise FileNotFoundError("is on the web, and a build uses no network. Save it in book/, and give its name.")
    for name in (address, unquote(address).replace("\\", "/")):
        for path in (Path(name), *(folder / name.lstrip("/") for folder in folders)):
            if path.is_absolute() and (found := _spelt(Path(os.path.normpath(path)))).is_file():
                return found.read_bytes()
    raise FileNotFoundError("is not found. Give its path from the page's folder, such as ../figures/map.png.")


def _spelt(path: Path) -> Path:
    """The path as it is on disk: directives drop the spaces of a name, Windows ignores case, and `map.*` is allowed."""
    if path.exists() or path == path.parent:
        return path
    others, wanted = sorted(_spelt(path.parent).glob("*")), path.name.lower().replace(" ", "")
    return next((other for other in others if fnmatch(other.name.lower().replace(" ", ""), wanted)), path)


def _printable(content: bytes) -> tuple[bytes, str, tuple[float, float]]:
    """The file, its suffix, and its own width and height in cm."""
    dots = 0.0
    if content.startswith(b"%PDF") or re.match(rb"(?s)\W*<.*<?svg\b", content[:2000]):
        page = "#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(%s))"
        source, dots = (page % str(tuple(content))).encode(), 300
        drawn: Any = typst.compile(source, format="png", ppi=dots, font_paths=typst.Fonts(font_paths=[font_folder()]))
        content = drawn if isinstance(drawn, bytes) else drawn[0]
    image = Image.open(io.BytesIO(content))
    upright = ImageOps.exif_transpose(image)  # also decodes it, so that a damaged file is found here
    dots = dots or max(float(image.info.get("dpi", [96])[0]), 72)
    size = (upright.width * 2.54 / dots, upright.height * 2.54 / dots)
    if image.format in ("PNG", "JPEG") and image.mode != "CMYK" and image.getexif().get(0x0112, 1) == 1:
        return content, f".{image.format.lower()}", size
    if upright.mode.startswith("I"):  # 16 bits, which a plain conversion would clip to white
        upright = upright.convert("I").point(lambda value: value / 257)
    kind, stream = "jpeg" if image.format in ("JPEG", "MPO") else "png", io.BytesIO()
    upright.convert("RGB" if kind == "jpeg" else "RGBA").save(stream, kind, quality=95, icc_profile=None)
    return stream.getvalue(), f".{kind}", size


def _width(node: nodes.image, width: float, height: float) -> float:
    """In cm: as asked, or else the picture's own, and no more than fits the page."""
    asked = width
    for key, whole, stretch in (("height", _HEIGHT, width / height), ("width", WIDTH, 1)):
        if length := re.fullmatch(r"(\d*\.?\d+) *(\S*)", node.attributes.pop(key, "").strip()):
            asked = float(length[1]) * _CM.get(length[2], whole / 100) * stretch
    return min(asked * node.attributes.pop("scale", 100) / 100, WIDTH, _HEIGHT * width / height)
