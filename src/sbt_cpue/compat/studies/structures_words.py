"""The computed sentences of the chapter on model structures, in Markdown."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.compat.studies.structures import Structures, missing_columns
from sbt_cpue.observations.hauls import HaulSet

COLUMNS: dict[str, tuple[str, Any]] = {
    "model": ("Model", words.name),
    "parameters": ("Parameters", ",.0f"),
    "residual_sd": ("Residual SD", ".3f"),
    "aic": ("AIC", ",.0f"),
    "cv_error": ("Error", ".3f"),
    "roughness": ("Roughness", ".3f"),
    "last_change": ("Latest change", words.change),
}
"""The heading and the format of each column of a `comparison`. Models that print alike are tied."""


def named(study: Structures) -> str:
    """`the “trawl” hauls`."""
    return f"the “{words.literal(study.name)}” hauls" if "vessel" in study.records else "the 5° cells"


def on_records(cells: Structures) -> str:
    """What the structures are fitted to."""
    records = cells.records
    sentences = [
        f"The models are of log(CPUE + {cells.constant:g}) in the {len(records):,} records of "
        f"{words.spans(records['year'])}, all of equal weight.",
        _bycatch(cells),
    ]
    if "fleet" in records and records["fleet"].nunique() > 1:
        sentences.append("Each fleet has its own records, and no structure has a term for fleet.")
    if "lon" not in records:
        sentences.append("Without longitude, the models with squares are left out.")
    return " ".join(filter(None, [*sentences, *_gaps(cells)]))


def ranking(table: pd.DataFrame) -> str:
    """Which models of a `comparison` do best, which series is roughest, and how far the latest change varies."""
    table = table.set_index("model")
    sentences = [
        _extreme(table, "aic", "lowest AIC", min),
        _extreme(table, "cv_error", "smallest cross-validated error", min),
        _extreme(table, "roughness", "roughest series", max),
    ]
    changes = table["last_change"].drop("raw").dropna()
    if len(changes) and pd.notna(raw := table["last_change"]["raw"]):
        sentences.append(
            f"The latest change in the models’ unweighted series is {words.span(changes, words.change)}, "
            f"beside {words.change(raw)} in raw CPUE."
        )
    return " ".join(filter(None, sentences))


def measures(study: Structures, folds: int) -> str:
    """What the columns of a `comparison` are."""
    text = (
        f"AIC is by maximum likelihood. The error is the root mean square, on the log scale, in {folds}-fold "
        "cross-validation. Roughness is that of the steps from each year to the next in the unweighted series."
    )
    years = study.raw.index
    return f"{text} The latest change is from {years[-2]} to {years[-1]}." if len(years) > 1 else text


def squares_fished(squares: pd.Series) -> str:
    """The last year's number of squares with records, against its peak. The sentence is left open."""
    last, peak = squares.index[-1], squares.max()
    if squares[last] == peak:
        return f"In no year did more squares have records than the {peak} of {last}"
    peaks = words.spans(squares.index[squares == peak])
    return f"In {last}, {words.count(squares[last], 'square')} had records, against a peak of {peak} in {peaks}"


def without_vessel_models(haul_sets: list[HaulSet]) -> str:
    """Why the cells, or some data sets, have no vessel models."""
    if not haul_sets:
        return "The models with a vessel term are left out, because 5° cells do not say which vessel fished."
    return " ".join(
        f"The “{words.literal(data.name)}” hauls have no vessel models, because no "
        f"{words.listing(missing_columns(data), joiner='or')} is given for them."
        for data in haul_sets
        if missing_columns(data)
    )


def on_hauls(study: Structures, data: HaulSet, size: int) -> str:
    """What the vessel models are fitted to, with the constant in the data set's own unit."""
    records = study.records
    vessels, squares = (words.count(records[factor].nunique(), factor) for factor in ("vessel", "square"))
    constant = np.format_float_positional(study.constant, precision=3, fractional=False, trim="-")
    sentences = [
        f"{words.capital(named(study))} number {len(records):,}, by {vessels} in {squares} of {size}°, "
        f"in {words.spans(records['year'])}. "
        f"A constant of {constant} is added to each catch rate, in {words.literal(data.unit)}, before the logarithm.",
        _bycatch(study),
    ]
    if "area" not in data.hauls:
        sentences.append("The strata stand in for areas." if "stratum" in data.hauls else "All count as one area.")
    return " ".join(filter(None, [*sentences, *_gaps(study)]))


def vessel_spread(study: Structures) -> str:
    """The SD of the vessel effects, if the hauls can show it."""
    fit = study.fits.get("square_fixed_vessel_random")
    if fit is None or "vessel" in fit.confounded:
        return ""
    spread = fit.variances["vessel"] ** 0.5
    return f"With squares fixed, the standard deviation of the vessel effects is {spread:.2f} on the log scale."


def _bycatch(study: Structures) -> str:
    if not study.bycatch:
        return ""
    return f"Each model has a linear term in {words.literal(words.terms(study.bycatch))}."


def _gaps(study: Structures) -> list[str]:
    """The models, years and strata for which the records give no answer, or no unique one."""
    sentences = study.confounding()
    if study.left_out:
        sentences.insert(0, f"{_models(study.left_out)} cannot be fitted to them.")
    base = next((model for model in study.fits if model in ("current", "current_vessel_random")), None)
    if base and study.strata is not None and (lost := study.not_estimable(base)):
        sentences.append(
            f"The Base model has no unique prediction for {lost:,} of the {len(study.strata):,} combinations of year, "
            "month, area and latitude that the area weights cover. They take the solution with the smallest "
            "interactions."
        )
    return sentences


def _models(keys: list[str]) -> str:
    return words.listing(f"*{words.name(key)}*" for key in keys)


def _extreme(table: pd.DataFrame, column: str, said: str, choose: Callable[[pd.Series], float]) -> str:
    values = table[column].dropna()
    if len(values) < 2:
        return ""
    form = COLUMNS[column][1]
    tied = [key for key, value in values.items() if format(value, form) == format(choose(values), form)]
    if len(tied) == 1:
        return f"{_models(tied)} has the {said}."
    return f"{_models(tied)} tie for the {said}."
