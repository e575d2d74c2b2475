"""What must hold for every figure. tests/cells.py applies it to each one that a notebook draws."""

import numpy as np
from matplotlib.colors import to_hex

from sbt_publish.figures import drawn, style


def check(figure, *_):
    """In place of `style.to_png`."""
    legend_is_complete(figure)
    numbers_are_complete(figure)
    return b""


def data_lines(panel):
    lines = [line for line in panel.lines if line.get_transform() == panel.transData]
    return [line for line in lines if line.get_gid() != style.BACKGROUND and line.get_linestyle() != "None"]


def legend_is_complete(figure):
    for legend in figure.legends:
        shown = {to_hex(handle.get_color()) for handle in legend.get_lines()}
        colours = {to_hex(line.get_color()) for panel in figure.axes for line in data_lines(panel)}
        assert colours <= shown, f"The legend {[text.get_text() for text in legend.texts]} omits a line."


def numbers_are_complete(figure):
    table = drawn.numbers([figure], everything=True)
    held = table[["y", "lower", "upper", "value"]].to_numpy().ravel()
    held = np.array([cell for cell in held if isinstance(cell, float)])
    for panel in (panel for panel in figure.axes if panel.get_label() != "<colorbar>"):
        heights = [np.asarray(line.get_ydata(), float) for line in data_lines(panel)]
        for collection in (one for one in panel.collections if one.get_gid() != style.BACKGROUND):
            if collection.get_array() is not None:
                heights.append(np.ma.filled(collection.get_array().astype(float), np.nan).ravel())
            elif hasattr(collection, "t_direction"):
                heights += [path.vertices[:, 1] for path in collection.get_paths()]
        for values in heights:
            assert np.isin(values[np.isfinite(values)], held).all(), f"A series of '{panel.get_title('left')}' is lost."
