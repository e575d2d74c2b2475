"""The one look of every figure: sizes, colours, grids of panels, legends and the stamp on simulated data."""

import io
import itertools
import math
import re
import textwrap
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from PIL import Image

from sbt_errors import warn
from sbt_publish.figures import fonts, palette
from sbt_publish.figures.colours import BLACK as BLACK
from sbt_publish.figures.colours import BLUE as BLUE
from sbt_publish.figures.colours import GREEN as GREEN
from sbt_publish.figures.colours import GREY as GREY
from sbt_publish.figures.colours import ORANGE as ORANGE
from sbt_publish.figures.colours import PINK as PINK
from sbt_publish.figures.colours import PLAIN
from sbt_publish.figures.colours import RED as RED
from sbt_publish.figures.colours import SKY as SKY
from sbt_publish.project import project

WIDTH = 6.3  # inches: the text of an A4 page
_MARKERS = "os^Dv<>PX"
_SETTINGS: dict[Any, Any] = {
    "font.size": 8, "axes.titlesize": 8.5, "axes.titlelocation": "left", "axes.titlepad": 4, "axes.titley": 1.0,
    "xtick.labelsize": 8, "ytick.labelsize": 8, "figure.labelsize": 8, "legend.frameon": False,
    "legend.handlelength": 3, "axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.6,
    "lines.linewidth": 1.3, "lines.markersize": 3, "xtick.major.size": 2.5, "ytick.major.size": 2.5,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8), "figure.dpi": 200, "text.parse_math": False, "text.hinting": "no_hinting",
}  # fmt: skip
BACKGROUND = "background"
"""The `gid` of an artist that is no series, such as a coastline."""
OF_RECORDS, OF_A_MODEL = "of records", "of a model"
"""The `gid` of points whose numbers are confidential, and of points whose numbers are not."""
AS_TITLED = "Series named above the panel"
_CHARACTERS = 104  # across a figure
_STRIP = 0.16  # inches above the panels, for the stamp
T = TypeVar("T")


def blank(height: float, constrained: bool = True) -> Figure:
    """An empty figure in the paper's style, as wide as the text and `height` inches high."""
    matplotlib.rcdefaults()  # a user's own matplotlibrc must not reach the paper
    matplotlib.rcParams.update(_SETTINGS)
    return Figure(figsize=(WIDTH, height), layout="constrained" if constrained else None)


def grid(
    titles: Iterable[object], columns: int, row_height: float, share_x: Any = True, share_y: Any = True
) -> tuple[Figure, list[Axes]]:
    """A titled panel for each title, row by row."""
    titles = list(titles)
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = blank(rows * row_height + 0.6)
    axes = list(figure.subplots(rows, columns, sharex=share_x, sharey=share_y, squeeze=False).flat)
    for panel, title in zip(axes, titles, strict=False):
        panel.set_title(textwrap.fill(str(title), 96 // columns - 3, max_lines=3))
    for at in range(len(titles), len(axes)):
        axes[at].remove()
        axes[at - columns].tick_params(labelbottom=True)
    return figure, axes[: len(titles)]


def parts(panels: Mapping[Any, T], columns: int, rows: int = 3) -> list[dict[Any, T]]:
    """The panels in even runs of at most so many rows. A figure can break across pages between them."""
    items, count = list(panels.items()), math.ceil(len(panels) / (columns * rows))
    size = columns * math.ceil(len(items) / (count * columns))
    return [dict(items[start : start + size]) for start in range(0, len(items), size)]


def looks(keys: Iterable[Hashable]) -> dict[Hashable, dict[str, Any]]:
    """Colour, dashes and marker for each series. Those without a look of their own take the next that is free."""
    keys = list(dict.fromkeys(keys))
    fixed = project().looks
    taken = {fixed[key][0] for key in keys if key in fixed}
    order = PLAIN if not taken else [(BLACK, "-"), PLAIN[5], *PLAIN[:5]]
    free = itertools.cycle([look for look in order if look[0] not in taken] or PLAIN)
    chosen = [fixed.get(key) or next(free) for key in keys]
    markers = itertools.cycle(_MARKERS)
    return {
        key: {"color": c, "linestyle": dashes, "marker": next(markers)}
        for key, (c, dashes) in zip(keys, chosen, strict=True)
    }


def name_of(artist: Any) -> str:
    """The label that an artist was given, if any."""
    label = str(artist.get_label() or "")
    return "" if re.fullmatch(r"_(child|container|line|nolegend_)\d*", label) else label


def legend(figure: Figure, handles: Mapping[Any, Any] | None = None, alias: Mapping[str, str] | None = None) -> None:
    """An entry for each label of what is drawn, under the panels, where it covers no data.

    `handles` labels some artists first. `alias` gives labels another name, under which several can share an entry.
    """
    for key, handle in (handles or {}).items():
        handle.set_label(project().name(key))
    entries: dict[str, Any] = {}
    drawn = (one for panel in figure.axes for one in (*panel.lines, *panel.collections, *panel.containers))
    for artist in (*(handles or {}).values(), *drawn):
        if name := name_of(artist):
            entries.setdefault((alias or {}).get(name, name), artist)
    labels = [textwrap.fill(name, 60, max_lines=2) for name in entries]
    rows = next((rows for rows in range(1, len(labels)) if _legend_width(labels, rows) <= _CHARACTERS), len(labels))
    figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=math.ceil(len(labels) / rows))
    figure.set_figheight(figure.get_figheight() + 0.17 * rows)


def _legend_width(labels: list[str], rows: int) -> int:
    """In characters, with the handles. Matplotlib fills its columns evenly, from the first."""
    columns = np.array_split(np.array([len(label) for label in labels]), math.ceil(len(labels) / rows))
    return sum(int(lengths.max()) + 10 for lengths in columns)


def whole_ticks(axis: Any, most: int) -> None:
    """Tick an axis at whole numbers only, in at most `most` steps."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def to_png(figure: Figure, simulated: bool) -> bytes:
    """The figure as it is published, stamped if its data are simulated."""
    if simulated:
        if engine := figure.get_layout_engine():
            figure.set_figheight(figure.get_figheight() + _STRIP)
            engine.set(rect=(0, 0, 1, 1 - _STRIP / figure.get_figheight()))  # type: ignore[call-arg]
        top = 1 - 0.03 / figure.get_figheight()
        figure.text(0.995, top, "SIMULATED DATA", ha="right", va="top", color=RED, size=7, weight="bold")
    _add_fonts(figure)
    canvas, stream = FigureCanvasAgg(figure), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBA", 0, 1)
    palette.reduced(image).save(stream, "png", compress_level=6, dpi=(figure.dpi, figure.dpi))
    return stream.getvalue()


def _add_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        found, missing = fonts.fallbacks(text.get_text())
        for font in found:
            font_manager.fontManager.addfont(font.path)
        if found:
            text.set_fontfamily(["DejaVu Sans", *(font.family for font in found)])
        if missing:
            warn(fonts.describe_missing(missing, "figures"))
