"""The effects of the model of single sets, as far as they may be published.

The effect of a level that fewer than three vessels used is never given. Vessels appear only as a distribution.
"""

from collections.abc import Hashable, Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.methods.sets import checks
from sbt_cpue.methods.sets.names import column_for
from sbt_cpue.methods.sets.parts import POSITIVE, TWEEDIE, rows_of
from sbt_cpue.observations import privacy
from sbt_solvers.design import Array
from sbt_solvers.formula.terms import FormulaTerm
from sbt_solvers.penalised.design import INTERCEPT
from sbt_solvers.penalised.margins import Factor
from sbt_solvers.penalised.model import PenalisedFit
from sbt_solvers.penalised.terms import as_dense
from sbt_tables import spelling

if TYPE_CHECKING:
    from sbt_cpue.methods.sets.fitted import SetsFit

_OF_THE_INDEX = ("year", "month", "area", "fleet")  # the paper has figures for these, however few vessels fished
_CURVE_POINTS, _SURFACE_POINTS = 41, 21
_MOST_SHOWN = 40  # levels in a panel
_FEWEST_IN_A_DISTRIBUTION = 10
_Z = 1.96
_COLUMNS = ["part", "term", "kind", "level", "x_name", "x", "y_name", "y", "estimate", "lower", "upper", "count"]


def term_table(fit: "SetsFit") -> pd.DataFrame:
    """Return each part's terms, with their effective degrees of freedom and the SD of any random effect."""
    rows = []
    for name, part in fit.parts.fits.items():
        for term in part.design.formula.terms:
            has_sd = term.kind == "random" and part.design[str(term)].size >= privacy.FEWEST_VESSELS
            rows.append((name, term.label, part.term_edf(term), part.random_sd(term) if has_sd else np.nan))
    return pd.DataFrame(rows, columns=["part", "term", "edf", "sd"])


def coefficients(fit: "SetsFit") -> pd.DataFrame:
    """Return the `estimate` and the `se` of each fixed effect, by `part`, `term` and `level`."""
    rows = []
    for name, part in fit.parts.fits.items():
        point, sets = part.solution.point, rows_of(name, fit.sets)
        errors = np.sqrt(point.scale * np.diag(point.inverse))
        fixed = [term for term in part.design.formula.terms if term.kind == "fixed"]
        public = {term: _public_levels(fit, part, term, sets) for term in fixed}
        if all(levels is not None for levels in public.values()):  # else the intercept is of a private level
            at = part.design.columns[INTERCEPT].start
            rows.append((name, INTERCEPT, "", point.coefficients[at], errors[at]))
        for term, labels in public.items():
            margins = [margin for margin in part.design[str(term)].margins if isinstance(margin, Factor)]
            levels = product(*(margin.levels[int(margin.contrasts) :] for margin in margins))
            for at, level in enumerate(levels, part.design.columns[str(term)].start):
                if labels and level in labels and not part.held[at]:
                    rows.append((name, term.label, labels[level], point.coefficients[at], errors[at]))
    return pd.DataFrame(rows, columns=["part", "term", "level", "estimate", "se"])


def partial_effects(fit: "SetsFit") -> pd.DataFrame:
    """Return the effect of each term on its part's linear predictor, with the model's own 95% interval.

    The `kind` is `levels`, a `curve` in `x`, a `surface` in `x` and `y`, or a `distribution` with the `count` of the
    effects that lie between `lower` and `upper`.
    """
    tables = [pd.DataFrame(columns=_COLUMNS)]
    for name, part in fit.parts.fits.items():
        sets = rows_of(name, fit.sets)
        for term in part.design.formula.terms:
            has_factors = bool(part.design.factors & set(term.variables))
            if term.kind != "random" and not has_factors:
                table = _of_numbers(part, term, sets)
            elif term.kind == "fixed" and 0 < len(labels := _public_levels(fit, part, term, sets) or {}) <= _MOST_SHOWN:
                table = _of_levels(part, term, labels)
            else:
                table = _distribution(part, term)
            tables.append(table.assign(part=name, term=term.label))
    return pd.concat(tables, ignore_index=True).infer_objects()


def reference_values(fit: "SetsFit") -> list[str]:
    """Return a phrase for each value that the index predicts at, such as `hbf = 11`."""
    phrases = []
    for column in fit.reference.in_effect:
        value = fit.reference.values[column]
        if column == "vessel":
            phrases.append("the vessel with most sets")
        elif column in fit.reference.factors:
            phrases.append(f"{column} = {_labels(fit, column)[value]}")
        elif any(column in formula.columns for formula in fit.formulas.values()):
            number = f"{value:.0f}" if column == "vessel_year" else f"{float(f'{value:.3g}'):,.10g}"
            phrases.append(f"{column} = {number}")
    return phrases


def notes(fit: "SetsFit") -> Iterator[str]:
    """Yield what the paper must say of levels with a certain outcome, of repeated terms and of separation."""
    for name, part in fit.parts.fits.items():
        for found in part.certain:
            columns, levels = found.term.columns, found.levels.levels
            where = f"{words.count(len(levels), 'level')} of {found.term.label}"
            if columns == ("year",):
                where = words.spans(levels.get_level_values(0))
            if found.linear < 0:
                yield f"Nothing was caught in {where}, so the model of single sets predicts zero there."
            else:
                yield f"Every set in {where} has some catch, so the probability of a catch is 1 there."
        repeated = dict.fromkeys(map(part.term_of, np.flatnonzero(part.held).tolist()))
        labels = [term.label for term in repeated if term and term.kind == "fixed"]
        if labels and not part.certain and name in (TWEEDIE, POSITIVE):
            yield (
                f"Some coefficients of {words.listing(labels)} have no sets, or repeat other terms. They are set to "
                "zero, which does not change the index."
            )
        for term in (term for term in part.design.formula.terms if term.kind == "random" and name != "presence"):
            if numbers := [one.column for one in term.variables if one not in part.design.factors]:
                yield (
                    f"As in mgcv, {term.label} is a random slope, because {words.listing(numbers)} holds numbers. For "
                    f"an effect of each value, write factor({numbers[0]})."
                )
    if (check := checks.separation(fit.parts.fits)).passed is False:
        yield f"{check.finding} {check.consequence}"


def _labels(fit: "SetsFit", column: str) -> dict[Hashable, str]:
    """The label under which each level of a factor is published."""
    levels = fit.sets[column].unique()
    if column == "month":
        return {level: words.MONTHS[(level - 1) % 12] for level in levels}
    if column == "square":
        centres = fit.sets.groupby("square")[["lat", "lon"]].first()
        return {
            at: f"{abs(lat):g}°{'NS'[int(lat < 0)]} {words.longitude(lon)}" for at, lat, lon in centres.itertuples()
        }
    if column in (*_OF_THE_INDEX, "lat", "lon"):
        return {level: spelling.tidy(level) for level in levels}
    return privacy.published_levels(fit.sets[column], fit.sets.get("vessel"), _is_listed(fit, column))


def _is_listed(fit: "SetsFit", column: str) -> bool:
    return column in (column_for(name, fit.sets, fit.specification.roles) for name in fit.specification.publish)


def _public_levels(
    fit: "SetsFit", part: PenalisedFit, term: FormulaTerm, sets: pd.DataFrame
) -> dict[tuple[Any, ...], str] | None:
    """The labels of those combinations of a fixed term's factors whose effects may be published.

    There are none if the others would be relative to a level that may not be published.
    """
    columns = [variable.column for variable in term.variables if variable in part.design.factors]
    if not columns:
        return {(): ""}
    if "vessel" in columns:
        return None
    sets = sets[part.used]
    is_open = all(column in _OF_THE_INDEX or _is_listed(fit, column) for column in columns) or "vessel" not in sets
    vessels = sets.groupby(columns, observed=True)["catch" if is_open else "vessel"].nunique()
    is_public = (vessels >= privacy.FEWEST_VESSELS) | is_open
    if not is_public.any() or not is_public.iloc[0]:
        return None
    labels = [_labels(fit, column) for column in columns]
    levels = vessels.index[is_public].to_frame().itertuples(index=False, name=None)
    return {level: ", ".join(own[value] for own, value in zip(labels, level, strict=True)) for level in levels}


def _with_interval(part: PenalisedFit, term: FormulaTerm, basis: Array) -> pd.DataFrame:
    rows = np.zeros((len(basis), part.design.size))
    rows[:, part.design.columns[str(term)]] = basis
    estimate, margin = rows @ part.solution.coefficients, _Z * part.solution.standard_errors(rows)
    return pd.DataFrame({"estimate": estimate, "lower": estimate - margin, "upper": estimate + margin})


def _of_levels(part: PenalisedFit, term: FormulaTerm, labels: dict[tuple[Any, ...], str]) -> pd.DataFrame:
    """Any number in the term is one unit above its centre, so the effect is then a slope."""
    own, levels = part.design[str(term)], iter(zip(*labels, strict=True))
    values = {
        margin.variables[0]: np.array(next(levels), dtype=margin.levels.dtype)
        if isinstance(margin, Factor)
        else np.full(len(labels), getattr(margin, "centre", 0) + 1)
        for margin in own.margins
    }
    table = _with_interval(part, term, as_dense(own.basis(values)))
    return table.assign(kind="levels", level=list(labels.values()))


def _of_numbers(part: PenalisedFit, term: FormulaTerm, sets: pd.DataFrame) -> pd.DataFrame:
    """A surface is kept only near the sets. Any further variable is at its upper quartile."""
    shown, further = list(dict.fromkeys(term.columns))[:2], list(dict.fromkeys(term.columns))[2:]
    low, high = sets[shown].min().to_numpy(), sets[shown].max().to_numpy()
    count = _CURVE_POINTS if len(shown) == 1 else _SURFACE_POINTS
    nodes = np.array(list(product(range(count), repeat=len(shown))))
    if len(shown) > 1:
        occupied = np.unique(np.rint((sets[shown].to_numpy() - low) / (high - low + 1e-12) * (count - 1)), axis=0)
        reach = np.maximum(np.ceil((count - 1) / 2 / np.maximum(sets[shown].nunique().to_numpy() - 1, 1)), 1)
        nodes = nodes[(np.abs(nodes[:, None] - occupied) <= reach).all(axis=2).any(axis=1)]
    grid = pd.DataFrame(low + nodes / (count - 1) * (high - low), columns=shown)
    basis = part.basis(term, grid.assign(**sets[further].quantile(0.75)))
    columns = part.design.columns[str(term)]
    mean = part.matrix.transposed_times(np.ones(len(part.response)))[columns] / max(len(part.response), 1)
    table = _with_interval(part, term, as_dense(basis) - mean)
    for axis, column in zip("xy", shown, strict=False):
        table[axis], table[f"{axis}_name"] = grid[column], column
    return table.assign(kind="curve" if len(shown) == 1 else "surface")


def _distribution(part: PenalisedFit, term: FormulaTerm) -> pd.DataFrame:
    """The classes have round limits, so that none is the effect of one level."""
    columns = part.design.columns[str(term)]
    values = part.solution.coefficients[columns][~part.held[columns]]
    if len(values) < _FEWEST_IN_A_DISTRIBUTION:
        return pd.DataFrame(columns=_COLUMNS)
    values = values - values.mean()
    width = max(float(f"{np.ptp(values) / min(np.sqrt(len(values)) + 2, 15):.1g}"), 0.01)
    classes, counts = np.unique(np.rint(values / width), return_counts=True)
    limits = {"lower": (classes - 0.5) * width, "upper": (classes + 0.5) * width}
    return pd.DataFrame({"kind": "distribution", "count": counts, **limits})
