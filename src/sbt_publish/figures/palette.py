"""A drawn figure in 256 colours or fewer, which makes its file a quarter of the size."""

import numpy as np
from PIL import Image

_MOST = 256
_LINE = 600  # pixels: a colour that has as many counts as an area's, or a faint line of a grid could vanish
# How far a channel may move, out of 255: in an area of one colour, and in the smoothing of an edge. The first to fit.
_TOLERANCES = ((0, 24), (2, 24), (3, 32))


def reduced(image: Image.Image) -> Image.Image:
    """The image with a palette, or in full colour if no palette comes close enough.

    Pillow's own quantisers bound no error: they tint the white of the page, and band a map's colour scale.
    """
    pixels = np.asarray(image.convert("RGBA")).view("<u4")[..., 0] & 0xFFFFFF
    codes, counts = np.unique(pixels, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    codes, counts = codes[order], counts[order]
    colours = ((codes >> np.array([[0], [8], [16]])) & 0xFF).astype(np.int16)  # (3, colours), the commonest first
    is_area = np.isin(codes, _of_areas(pixels)) | (counts >= _LINE)
    for in_areas, on_edges in _TOLERANCES:
        chosen, nearest = _cover(colours, is_area, np.where(is_area, in_areas, on_edges))
        if len(chosen) <= _MOST:
            entries = np.zeros(1 << 24, np.uint8)
            entries[codes] = nearest
            small = Image.fromarray(entries[pixels])
            small.putpalette(colours[:, chosen].T.astype(np.uint8).tobytes())
            return small
    return image.convert("RGB")


def _of_areas(pixels: np.ndarray) -> np.ndarray:
    """The colours that somewhere fill a pixel and its four neighbours."""
    middle = pixels[1:-1, 1:-1]
    is_filled = (middle == pixels[:-2, 1:-1]) & (middle == pixels[2:, 1:-1])
    is_filled &= (middle == pixels[1:-1, :-2]) & (middle == pixels[1:-1, 2:])
    is_filled[:, 1:] &= ~is_filled[:, :-1]  # one pixel of each run is enough
    return middle[is_filled]


def _cover(colours: np.ndarray, is_area: np.ndarray, allowed: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Choose colours, those of areas first, until each has one near enough. Also gives each its nearest."""
    chosen: list[int] = []
    nearest = np.zeros(len(allowed), int)
    distance = np.full(len(allowed), 256)
    while len(chosen) <= _MOST and (is_far := distance > allowed).any():
        wanted = is_far & is_area
        pick = int((wanted if wanted.any() else is_far).argmax())
        to_pick = np.abs(colours - colours[:, [pick]]).max(axis=0)
        nearest[to_pick < distance] = len(chosen)
        distance = np.minimum(distance, to_pick)
        chosen.append(pick)
    return chosen, nearest
