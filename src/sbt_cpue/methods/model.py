"""What every fitted model offers: predictions in any cells, and perhaps draws, residuals and checks."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import pandas as pd

from sbt_cpue import words
from sbt_errors import InputError, warn
from sbt_publish.system.keeping import cached
from sbt_solvers.design import Array

T = TypeVar("T")
_REACH = 10  # degrees of latitude from the fitted squares, beyond which a model has no information


@dataclass(frozen=True)
class Check:
    """One check of a fit, in words fit for the paper."""

    name: str
    passed: bool | None
    """None if it could not be assessed. A check that could not have failed is not listed at all."""
    finding: str
    consequence: str = ""
    """What a flag means to the reader."""
    limit: str = ""
    """Beyond which it is flagged."""
    size: float = 0.0
    """Roughly how much of the index a flag concerns, as a share. The summary gives the largest."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """The numbers of the finding, for a notebook that words it otherwise."""


class Summary(str):
    """Text that a console or a notebook shows as it is, without quotation marks."""

    def __repr__(self) -> str:
        return str(self)


class FittedModel(ABC):
    """A model that was fitted to `rows` under a frozen `specification`. It reads no file and no setting.

    Making one raises `InputError` if the rows cannot carry the model, and `FitError` if it does not converge.
    """

    method: ClassVar[str]
    """Its key in `METHODS`."""
    estimate_is_plug_in: ClassVar[bool] = False
    """Whether its index is the point estimate, and not the mean of the draws."""
    has_effort_term = False
    """Whether the effect of effort on mean CPUE is estimated, so that the residuals cannot have a trend with effort."""

    def __init__(self, rows: pd.DataFrame, specification: Any) -> None:
        self.rows, self.specification = rows, specification
        self.notes: list[str] = []
        """What the paper must say of this fit."""
        require_columns(rows, [*self.variables, "hooks", "catch"], f"The data for {words.method(self.method)}")

    @property
    @abstractmethod
    def variables(self) -> tuple[str, ...]:
        """The columns on which a prediction depends."""

    @abstractmethod
    def expected(self, cells: pd.DataFrame) -> Array:
        """Return the point estimate of CPUE in each cell. An effect that the fit has not seen counts as zero."""

    def predict(self, cells: pd.DataFrame) -> Array:
        """Return the point estimate of the catch per 1,000 hooks in each row of `cells`.

        Parameters
        ----------
        cells
            A frame with the model's `variables`, coded as in the fitted rows and in `area_weights`. The
            prediction is for the first fleet, unless there is a column `fleet`.

        Raises
        ------
        InputError
            A column is absent, or it has a value that the model was not fitted to.
        """
        require_columns(cells, [name for name in self.variables if name != "fleet"], "The cells to predict")
        for name in (name for name in self.variables if name in cells and name != "lon"):
            fitted = self.rows[name]
            is_known = cells[name].isin(fitted.unique())
            if name == "lat" and "lon" in self.variables:
                is_known = cells[name].between(fitted.min() - _REACH, fitted.max() + _REACH)
            if not is_known.all():
                raise InputError(
                    f"The model was not fitted to the {words.term(name)} {cells[name][~is_known].iloc[0]}. "
                    f"Its values are {words.listing(sorted(fitted.unique()), most=8)}."
                )
        return self.expected(cells)

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array] | None:
        """Return joint draws of CPUE, in batches of shape (cells, draws), or None if the method has no draws."""
        return None

    @property
    def has_draws(self) -> bool:
        """Whether the method gives draws, and so intervals."""
        return type(self).draw is not FittedModel.draw

    def interval_factor(self, strata: pd.DataFrame) -> float:
        """Return the factor by which the intervals of an index over these strata must always be inflated."""
        return 1.0

    def warn_of_predictions(self, strata: pd.DataFrame) -> None:  # noqa: B027 (most models have nothing to say)
        """Warn of what a user of the index over these strata must know, whether or not they ask for the checks."""

    def checks(self, strata: pd.DataFrame) -> list[Check]:
        """Return the checks that are particular to this method, for an index over these strata."""
        return []

    def residuals(self, seed: int) -> pd.DataFrame | None:
        """Return the fitted rows with their `residual`. Under the model, its mean and spread are alike everywhere.

        The checks use `year`, `month`, `lat`, any `lon`, and `hooks`.
        """
        return None

    def fitted(self) -> pd.DataFrame:
        """Return the fitted rows with their `fitted` catch per 1,000 hooks, at each row's own value of every term."""
        return self.rows.assign(fitted=self.expected(self.rows))

    def steps(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Return the CPUE in each cell as the terms are added in order, for a step plot.

        Each key names what a step adds, as the paper prints it. The first step has the year, and the last is
        `expected`. A model with many terms may add several in one step. A costly step is kept with `cached`.
        """
        return {}

    def contributions(self) -> pd.DataFrame:
        """Return what the terms of each step add to log CPUE in the fitted rows, for an influence plot.

        The index is each row's year. The columns are keys of `steps`, and none includes the effect of year itself.
        """
        return pd.DataFrame()

    def zeros(self) -> pd.DataFrame | None:
        """Return the `year` of what was fitted, whether no catch was `observed`, and the `expected` chance of that.

        With an `area` too, the zeros are checked by year and area, for a model that reproduces each year's share.
        """
        return None

    def summary(self) -> Summary:
        """Return a description of the fit as text: its terms, its estimates and any notes."""
        years = words.period(sorted(self.rows["year"].unique()))
        parts = [f"{words.capital(words.method(self.method))}, fitted to {len(self.rows):,} rows of {years}"]
        for title, content in self.sections().items():
            if isinstance(content, pd.DataFrame):
                content = content.to_string(index=False, na_rep="", float_format="{:.4g}".format)
            parts.append(f"{title}:\n{content}")
        return Summary("\n\n".join([*parts, *self.notes]))

    def sections(self) -> dict[str, str | pd.DataFrame]:
        """Return the parts of `summary` by title."""
        return {}

    def note(self, sentence: str) -> None:
        """Give a sentence to both the paper and the console."""
        self.notes.append(sentence)
        warn(sentence)

    @cached_property
    def key(self) -> str:
        """The same text for two fits only if they have the same method, specification and rows."""
        return f"{type(self).__qualname__} {self.specification} {digest(self.rows)}"

    def cached(self, what: str, work: Callable[[], T], by_contents: bool = True) -> T:
        """Return the result of `work`, which depends only on `what` and on this fit, and is calculated once.

        The cache's key covers the package's code and no other, so nothing is kept of a class from outside it.
        `by_contents` is false if `what` holds settings in place of contents. An author's notebook then calculates anew.
        """
        is_ours = type(self).__module__.startswith("sbt_cpue.")
        return cached(f"{self.key} {what}", work, by_contents) if is_ours else work()


def digest(rows: pd.DataFrame) -> str:
    """Return a digest of a frame's headings and values, in the order of its rows."""
    headings = sorted(rows.columns)
    values = pd.util.hash_pandas_object(rows[headings], index=False).to_numpy()
    return hashlib.sha256(repr(headings).encode() + values.tobytes()).hexdigest()


def require_columns(rows: pd.DataFrame, names: Sequence[str], subject: str) -> None:
    """Raise an `InputError` that starts with `subject`, unless `rows` is a frame with these columns."""
    if not isinstance(rows, pd.DataFrame):
        raise InputError(f"{subject} must be a pandas frame, and not {type(rows).__name__}.")
    if absent := [name for name in names if name not in rows]:
        raise InputError(f"{subject} have no column {words.listing(absent, joiner='or')}.")


def with_cpue(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with `cpue`, the catch per 1,000 hooks, and with a plain index."""
    require_columns(rows, ["hooks", "catch"], "The data for a model")
    return rows.assign(cpue=1000 * rows["catch"] / rows["hooks"]).reset_index(drop=True)


def with_fleet(cells: pd.DataFrame, fitted: pd.DataFrame, fleets: Sequence[str]) -> pd.DataFrame:
    """Return the cells, as those of the first fleet if they name none and the `fitted` rows do."""
    if "fleet" in cells or "fleet" not in fitted:
        return cells
    return cells.assign(fleet=fleets[0] if fleets else fitted["fleet"].iloc[0])
