"""One call from catch and effort to an index, for a script or a notebook of the user's own."""

import html
import io
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from threadpoolctl import threadpool_limits

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.settings import Settings, loading
from sbt_cpue.studies.diagnostics.fit_checks import Checks
from sbt_cpue.studies.primary import parts
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_errors import CpueWarning, InputError, warn
from sbt_publish.system.keeping import uncached
from sbt_tables.files.frames import Frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_YEARS = 5
_CONTENTS = "indices, by_area, by_age, fit, targeting, checks, report, warnings, predict(places) and plot()"


def standardise(
    data: pd.DataFrame | str | os.PathLike[str], settings: Mapping[str, Any] | None = None
) -> "Standardised":
    """Fit the primary model to catch and effort, and return its indices.

    `data` is a pandas frame or the path of a file. A frame is read as the CSV file that it would be saved as.
    `settings` has the dotted keys of `--set`, as in `{"index.method": "field", "data.years": [1990, 2020]}`.
    Bad data or settings raise `InputError`. No settings file, cache or output folder is used.
    """
    said: list[str] = []
    with _as_the_command(said):
        index = PrimaryIndex(_analysis(data, {} if settings is None else settings))
        return Standardised(index, said, data if isinstance(data, pd.DataFrame) else None)


class Standardised:
    """What `standardise` returns."""

    def __init__(self, index: PrimaryIndex, said: list[str], frame: pd.DataFrame | None = None) -> None:
        self._index = index
        self.indices: pd.DataFrame = index.indices.copy()
        """The rows that `sbt-cpue index` prints: `year`, `series`, `estimate`, `lower`, `upper` and `cv`."""
        self.by_area = parts.indices_by_area(index)
        """The rows of indices_by_area.csv. The areas add up to Constant Squares."""
        self.by_age = parts.indices_by_age(index)
        """The rows of indices_by_age.csv. There are none without `index.ages`."""
        self.fit = index.fit
        """The fitted primary model. Its `summary()` gives the terms, the effects and the variances."""
        self.targeting = _clusters(index.analysis, frame)
        """Each set's cluster, on the rows of the frame or by row number in the file; missing if it was not selected.

        It is none if the data have no other species. It is as confidential as the data.
        """
        self.report = str(index.analysis.selection.report)
        """How the data were read and which rows were used, as `sbt-cpue check` prints it."""
        self.warnings = said
        """The text of every warning so far."""
        self._is_simulated = index.settings.data.simulated

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The paper's table of checks. It refits the model to shorter periods, so it takes longer than the index."""
        with _as_the_command(self.warnings, depth=1):
            return Checks.of(self._index).table

    def predict(self, places: pd.DataFrame) -> pd.Series:
        """Fish per 1,000 hooks for each row of `places`, which gives dates and positions as the data give them.

        These are point estimates. With `catchability.correct` they are for hooks of the mean fishing power.
        """
        fitted = self._index.estimator
        with _as_the_command(self.warnings):
            cpue = fitted.predict(fitted.as_cells(places, by_calendar=True))
        return pd.Series(cpue, places.index, name="cpue")

    def plot(self) -> "Figure":
        """A matplotlib figure of the primary index and its 95% interval."""
        import matplotlib  # it is slow to import

        from sbt_cpue.plots import series
        from sbt_publish.figures import style

        with matplotlib.rc_context():  # the paper's style must not reach the user's own figures
            figure = series.index_with_interval(self._index.chosen, self._index.series, height=2.4)
            figure.axes[0].set_title(self._title, wrap=True)
            style.to_png(figure, self._is_simulated)  # this fixes its look, and marks simulated data
        figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]  # for Jupyter without pyplot
        return figure

    def __repr__(self) -> str:
        return "\n".join([*self._description, self._last_years.to_string(index=False), *self._notes])

    def _repr_html_(self) -> str:
        title, source = map(html.escape, self._description)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes)
        return f"<p><strong>{title}</strong><br>{source}</p>{self._last_years.to_html(index=False, border=0)}{notes}"

    @property
    def _title(self) -> str:
        index = self._index
        corrected = f", corrected for {index.correction.description}" if index.correction else ""
        intervals = "inflated 95% intervals" if index.is_widened else "95% intervals"
        return f"The {index.name.removeprefix('corrected ')}{corrected}, with {intervals}"

    @property
    def _description(self) -> tuple[str, str]:
        source = self._index.analysis.source
        facts = [words.period(self._index.years), source.ages and f"fish of {source.ages}"]
        simulated = " The data are simulated." if self._is_simulated else ""
        return self._title, f"{source.report.name}: {', '.join(filter(None, facts))}.{simulated} The last years are:"

    @property
    def _last_years(self) -> pd.DataFrame:
        return self._index.chosen[["estimate", "lower", "upper", "cv"]].tail(_SHOWN_YEARS).round(3).reset_index()

    @property
    def _notes(self) -> list[str]:
        count = [f"The analysis gave {words.count(len(self.warnings), 'warning')}."] if self.warnings else []
        return [*count, f"The result has {_CONTENTS}."]


def _clusters(analysis: Analysis, frame: pd.DataFrame | None) -> pd.Series | None:
    if (targeting := analysis.fishing.checked_targeting) is None:
        return None
    cluster, rows = targeting.cluster.astype("Int64"), analysis.source.rows.index
    if frame is None:
        return cluster.reindex(pd.RangeIndex(rows.min(), rows.max() + 1, name="row"))
    first = frame.columns.nlevels + 1  # a frame's rows are numbered as in a file, after the header
    return cluster.reindex(range(first, first + len(frame))).set_axis(frame.index)


def _analysis(data: object, dotted: Mapping[str, Any]) -> Analysis:
    if not isinstance(data, pd.DataFrame | str | os.PathLike):
        raise InputError(f"standardise takes a pandas frame or the path of a file, not {type(data).__name__}.")
    values = loading.anchor(loading.nested(dotted), Path.cwd())
    if isinstance(values.get("data"), dict) and values["data"].get("file") is not None:
        raise InputError("standardise takes the data as its first argument. Remove the setting data.file.")
    settings = loading.validate(values)
    method = METHODS[settings.index.method]
    used = {"data", "catchability", "weights", "index", *method.sections}
    if idle := [name for name in Settings.model_fields if name not in used and not settings.is_default(name)]:
        warn(f"The settings of {words.listing(idle)} have no effect on an index of {method.phrase}.")
    if isinstance(data, pd.DataFrame):
        frame = Frame.of(data)
        return Analysis(settings.changed("data", file=frame.name), frame=frame)  # no file would mean simulated data
    return Analysis(settings.changed("data", file=Path(data).expanduser().absolute()))


@contextmanager
def _as_the_command(said: list[str], depth: int = 0) -> Iterator[None]:
    """Calculate on one thread, which gives the same digits, and give each new warning once, at the user's own line."""
    caught: list[warnings.WarningMessage] = []
    try:
        with (
            threadpool_limits(1),
            uncached(),
            warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught,
        ):
            yield
    finally:
        for one in caught:
            if one.category is not CpueWarning:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
            elif (text := str(one.message)) not in said:
                said.append(text)
                warnings.warn(text, CpueWarning, stacklevel=4 + depth)


def _png(figure: "Figure") -> tuple[bytes, dict[str, int]]:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=200)
    return stream.getvalue(), {"width": round(110 * figure.get_figwidth())}
