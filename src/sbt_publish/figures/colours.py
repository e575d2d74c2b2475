"""Colours that colour-blind readers can tell apart, and dashes that tell lines apart in greyscale."""

BLUE, RED, GREEN, PINK, ORANGE, SKY, GREY, BLACK = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#000000",
)  # fmt: skip
DASHED, DOTTED, DASH_DOT, LONG_DASHES = (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.3, 1, 1.3)), (0, (8, 2))
PLAIN = [
    (BLUE, "-"), (RED, DASHED), (GREEN, DASH_DOT), (PINK, LONG_DASHES), (ORANGE, "-"), (SKY, DASHED), (BLACK, DOTTED),
    (GREY, "-"),
]  # fmt: skip
"""The looks of series that have none of their own, in order."""
