"""A PNG file with a palette as a PDF of one page.

Typst would spell its pixels out in full colour, half as large again. A PDF it copies as it is, and PDF's own
compression of pictures is that of PNG.
"""

import struct
from collections import defaultdict

_PALETTE = 3


def as_pdf(png: bytes) -> bytes | None:
    """None for any other kind of PNG, such as one with transparency or of under 8 bits."""
    width, height, bits, kind, _, _, interlaced = struct.unpack(">IIBBBBB", png[16:29])
    if (kind, bits) != (_PALETTE, 8) or interlaced or b"tRNS" in (chunks := _chunks(png)):
        return None
    picture = (
        f"/Type/XObject/Subtype/Image/Width {width}/Height {height}/BitsPerComponent {bits}"
        f"/ColorSpace[/Indexed/DeviceRGB {len(chunks[b'PLTE']) // 3 - 1}<{chunks[b'PLTE'].hex()}>]"
        f"/Filter/FlateDecode/DecodeParms<</Predictor 15/Columns {width}/BitsPerComponent {bits}>>"
    )
    page = (
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width} {height}]/Contents 4 0 R/Resources<</XObject<</P 5 0 R>>>>>>"
    )
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        page.encode(),
        _stream("", f"{width} 0 0 {height} 0 0 cm /P Do".encode()),
        _stream(picture, chunks[b"IDAT"]),
    ]
    file, places = b"%PDF-1.4\n", b"0000000000 65535 f \n"
    for number, content in enumerate(objects, start=1):
        places += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%b\nendobj\n" % (number, content)
    return file + b"xref\n0 6\n%btrailer\n<</Size 6/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (places, len(file))


def _chunks(png: bytes) -> dict[bytes, bytes]:
    found: dict[bytes, bytes] = defaultdict(bytes)
    at = 8
    while at + 8 <= len(png):
        length, name = struct.unpack_from(">I4s", png, at)
        found[name] += png[at + 8 : at + 8 + length]
        at += length + 12
    return found


def _stream(entries: str, content: bytes) -> bytes:
    return b"<<%b/Length %d>>\nstream\n%b\nendstream" % (entries.encode(), len(content), content)
