"""The numbers that a figure shows, read back from its artists, so that the two cannot differ.

Separate points and coloured squares may be single records, which are confidential. They are listed only where they
cannot be, or where the table that is published with the figure already has that detail.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import category, dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import (
    Collection,
    FillBetweenPolyCollection,
    LineCollection,
    PathCollection,
    PolyCollection,
    QuadMesh,
)
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, StepPatch
from matplotlib.ticker import FixedLocator

from sbt_publish.figures import style

COLUMNS = ("panel", "series", "mark", "x", "y", "lower", "upper", "value", "x_axis", "y_axis")
UNLISTED = "not listed"
_SQUARES = ("square", "grid cell")
_MOST_STEPS = 200  # between the first and the last of some years, months or categories
_Marks = tuple[str, dict[str, Any]]
"""A kind of mark, and its columns."""


def numbers(pages: Iterable[Figure], public: pd.DataFrame | None = None, everything: bool = False) -> pd.DataFrame:
    """A row for each point of each line, band, bar and map. `public` is the table that is published with the figure.

    With `everything`, nothing in the figure is confidential. Otherwise a row marked `not listed` stands for any
    points or squares that may be.
    """
    frames = []
    panels = [panel for page in pages for panel in page.axes if panel.get_label() != "<colorbar>"]
    for number, panel in enumerate(panels, start=1):
        shared = {
            "panel": _one_line(str(panel.get_label()) or _title(panel)) or f"Panel {number}",
            "x_axis": _one_line(_axis_title(panel, "x")),
            "y_axis": _one_line(_axis_title(panel, "y")),
        }
        unnamed: dict[Artist, str] = {}
        for artist, name, mark, columns in _series(panel):
            rows = pd.DataFrame({key: np.ma.filled(np.ma.asarray(one, float), np.nan) for key, one in columns.items()})
            rows = rows.dropna(subset=[key for key in rows if key != "x"], how="all")
            if "value" in rows and mark in _SQUARES:
                rows = rows.dropna(subset="value")
            if rows.empty:
                continue
            if not (everything or _may_list(panel, artist, mark, rows, public)):
                rows, mark = pd.DataFrame(index=[0]), UNLISTED
            for side, axis in (("x", panel.xaxis), ("y", panel.yaxis)):
                if side in rows:
                    rows[side] = _as_read(axis, rows[side])
            name = name or _name_by_colour(panel, artist) or unnamed.setdefault(artist, f"Series {len(unnamed) + 1}")
            frames.append(rows.assign(series=_one_line(name), mark=mark, **shared).astype(object))
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    # A panel that enlarges part of another has its name, and adds no row.
    return table.reindex(columns=COLUMNS).drop_duplicates(ignore_index=True).infer_objects()


def _series(panel: Axes) -> Iterator[tuple[Artist, str, str, dict[str, Any]]]:
    """Each artist that shows data, with its name, its kind of mark and its columns."""
    contained: set[Artist] = set()
    for group in panel.containers:
        name = style.name_of(group)
        if isinstance(group, BarContainer) and group.patches:
            contained.update(group.patches)
            yield group.patches[0], name, "bar", _bars(group)
        elif isinstance(group, ErrorbarContainer):
            line, _, bars = group.lines
            contained.update(group.get_children())
            if line is not None:
                yield line, name, "estimate", _line(line)[1]
            yield from ((line or bar, name, *_segments(bar)) for bar in bars)
    for artist in panel.get_children():
        is_shown = artist.get_visible() and artist not in contained and artist.get_gid() != style.BACKGROUND
        if is_shown and (marks := _marks(panel, artist)):
            yield artist, style.name_of(artist), *marks


def _marks(panel: Axes, artist: Artist) -> _Marks | None:
    if isinstance(artist, PathCollection):
        return _scatter(artist)
    if isinstance(artist, AxesImage | QuadMesh):
        return _grid(artist)
    if not isinstance(artist, Line2D | Collection | Patch) or not artist.get_transform().contains_branch(
        panel.transData
    ):
        return None  # text, the frame, or a level line across the panel
    if isinstance(artist, Line2D):
        return _line(artist)
    if isinstance(artist, FillBetweenPolyCollection):
        return _band(artist)
    if isinstance(artist, LineCollection):
        return _segments(artist)
    if isinstance(artist, PolyCollection) and artist.get_array() is not None:
        outlines = (np.asarray(path.vertices) for path in artist.get_paths())
        corners = np.array([(outline[:, 0].min(), outline[:, 1].max()) for outline in outlines]).reshape(-1, 2)
        return "square", {"x": corners[:, 0], "y": corners[:, 1], "value": artist.get_array()}
    if isinstance(artist, StepPatch):
        values, edges, _ = artist.get_data()
        return "bar", {"x": (edges[:-1] + edges[1:]) / 2, "y": values}
    if isinstance(artist, Polygon):
        return "outline", dict(zip("xy", artist.get_xy().T, strict=True))
    if isinstance(artist, PolyCollection | ContourSet) and (paths := artist.get_paths()):
        return "outline", dict(zip("xy", np.concatenate([path.vertices for path in paths]).T, strict=True))
    return None


def _line(line: Line2D) -> _Marks:
    x, y = np.asarray(line.get_xydata()).T
    return "point" if line.get_linestyle() == "None" else "line", {"x": x, "y": y}


def _scatter(points: PathCollection) -> _Marks:
    columns = dict(zip("xy", np.ma.asarray(points.get_offsets()).T, strict=True))
    if points.get_array() is not None:
        columns["value"] = points.get_array()
    elif len(points.get_sizes()) == len(columns["x"]) > 1:
        columns["value"] = points.get_sizes()
    return "point", columns


def _band(band: FillBetweenPolyCollection) -> _Marks:
    along, across = "xy" if band.t_direction == "x" else "yx"  # type: ignore[attr-defined]
    vertices = np.concatenate([np.empty((0, 2)), *(path.vertices for path in band.get_paths())])
    ends = pd.DataFrame(vertices, columns=["x", "y"]).groupby(along)[across].agg(["min", "max"])
    return "band", {along: ends.index, "lower": ends["min"], "upper": ends["max"]}


def _segments(lines: LineCollection) -> _Marks:
    segments = [np.asarray(one) for one in lines.get_segments() if len(one) > 1]
    if segments and all(len(one) == 2 for one in segments):
        (x0, y0), (x1, y1) = np.array(segments).transpose(1, 2, 0)
        if (x0 == x1).all():
            return "interval", {"x": x0, "lower": np.minimum(y0, y1), "upper": np.maximum(y0, y1)}
        if (y0 == y1).all():
            return "interval", {"y": y0, "lower": np.minimum(x0, x1), "upper": np.maximum(x0, x1)}
    return "line", dict(zip("xy", np.concatenate([np.empty((0, 2)), *segments]).T, strict=True))


def _bars(bars: BarContainer) -> dict[str, Any]:
    """The length of each bar, which in a stack is not the position of its end."""
    boxes = np.array([bar.get_bbox().bounds for bar in bars.patches], float)
    if bars.orientation == "horizontal":
        return {"x": boxes[:, 2], "y": boxes[:, 1] + boxes[:, 3] / 2}
    return {"x": boxes[:, 0] + boxes[:, 2] / 2, "y": boxes[:, 3]}


def _grid(grid: AxesImage | QuadMesh) -> _Marks | None:
    values: Any = np.ma.asarray(grid.get_array())
    if values.ndim != 2:
        return None  # a photograph
    if isinstance(grid, QuadMesh):
        centres = np.asarray(grid.get_coordinates())
        if centres.shape[:2] != values.shape:
            centres = (centres[:-1, :-1] + centres[1:, 1:]) / 2
        x, y = centres[..., 0], centres[..., 1]
    else:
        left, right, bottom, top = grid.get_extent()
        first, last = (top, bottom) if grid.origin == "upper" else (bottom, top)
        down, across = ((np.arange(count) + 0.5) / count for count in values.shape)
        x, y = np.meshgrid(left + (right - left) * across, first + (last - first) * down)
    return "grid cell", {"x": x.ravel(), "y": y.ravel(), "value": values.ravel()}


def _may_list(panel: Axes, artist: Artist, mark: str, rows: pd.DataFrame, public: pd.DataFrame | None) -> bool:
    if artist.get_gid() in (style.OF_RECORDS, style.OF_A_MODEL):
        return artist.get_gid() == style.OF_A_MODEL
    if mark in _SQUARES:
        return public is not None and ({"lat", "lon"} <= set(public) or _is_in(public, rows["value"]))
    if mark != "point":
        return True
    # One point for each year, month or category is a summary.
    has_names = bool(_categories(panel.yaxis))
    if has_names and rows["y"].is_unique:
        return True
    places = rows[["x", "y"] if has_names else ["x"]]
    if (places % 1 == 0).all(axis=None) and np.ptp(rows["x"]) < _MOST_STEPS and not places.duplicated().any():
        return True
    return public is not None and _is_in(public, rows["y"])


def _is_in(public: pd.DataFrame, values: pd.Series) -> bool:
    """Whether one column of the table holds all these values, perhaps as fractions where they are percentages."""
    wanted = values.astype("float32").value_counts()
    for _, column in public.select_dtypes("number").items():
        for scale in (1, 100):
            held = (scale * column).astype("float32").value_counts()
            if (held.reindex(wanted.index, fill_value=0) >= wanted).all():
                return True
    return False


def _categories(axis: Axis) -> dict[float, str]:
    """The names on an axis that has names in place of numbers, by position."""
    locator = axis.get_major_locator()
    if not isinstance(locator, FixedLocator | category.StrCategoryLocator):
        return {}
    places = list(locator())
    names = [_one_line(name) for name in axis.get_major_formatter().format_ticks(places)]
    if all(not name or _says(name, place) for name, place in zip(names, places, strict=True)):
        return {}
    if len(set(names)) < len(names):  # such as the initials of months
        names = [f"{number}: {name}" for number, name in enumerate(names, start=1)]
    return dict(zip(places, names, strict=True))


def _says(name: str, place: float) -> bool:
    try:
        return bool(np.isclose(float(name.replace("−", "-").replace(",", "")), place, rtol=0.01))
    except ValueError:
        return False


def _as_read(axis: Axis, places: pd.Series) -> pd.Series:
    """Positions as a reader of the axis takes them: names, dates or numbers."""
    if isinstance(axis.get_major_locator(), dates.DateLocator):
        return places.map(lambda place: f"{dates.num2date(place):%Y-%m-%d}", na_action="ignore")
    names = _categories(axis)
    nearest = places.round().map(names)  # bars of one category stand side by side
    return nearest if names and nearest.notna().all() else places


def _name_by_colour(panel: Axes, artist: Artist) -> str:
    """That of the one line or legend entry in its colour, as for a band round a line."""
    named = [(style.name_of(line), line) for line in panel.lines]
    for legend in filter(None, (panel.get_legend(), *panel.figure.legends)):
        named += zip((text.get_text() for text in legend.get_texts()), legend.legend_handles, strict=False)  # type: ignore[arg-type]
    names = {_one_line(name) for name, other in named if name and _colour(other) == _colour(artist) != ""}
    return names.pop() if len(names) == 1 else ""


def _colour(artist: Any) -> str:
    for method in ("get_color", "get_facecolor"):
        colours: Any = getattr(artist, method, list)()
        if len(colours):
            return to_hex(colours[0] if np.ndim(colours) == 2 else colours)
    return ""


def _title(panel: Axes) -> str:
    return panel.get_title("left") or panel.get_title() or panel.get_title("right")


def _axis_title(panel: Axes, side: str) -> str:
    """The panel's own, or that of a panel with which it shares the axis, or the figure's."""
    siblings = getattr(panel, f"get_shared_{side}_axes")().get_siblings(panel)
    others = [one for one in panel.figure.axes if one in siblings]
    titles = [getattr(one, f"get_{side}label")() for one in (panel, *others)]
    return next(filter(None, titles), "") or getattr(panel.figure, f"get_sup{side}label")()


def _one_line(text: str) -> str:
    return " ".join(text.split())
