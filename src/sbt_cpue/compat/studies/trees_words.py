"""The computed sentences of the chapter on bagged trees."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.compat.studies.trees import MANY_HALVES, NULL_SCHEMES, TreeStudy
from sbt_cpue.settings import Trees

_TESTS = (
    "For a test half, the trees learn from a random half of the cells and predict the other. Four shuffles, each "
    "within year and month, break one pattern at a time. Shuffle 1 permutes hooks over all cells, then CPUE over those "
    "that got hooks. Shuffle 2 permutes hooks and CPUE together over all cells. Shuffle 3 permutes hooks over the "
    "fished cells, and shuffle 4 CPUE over the fished cells."
)


def chaining(options: Trees) -> str:
    """`out-of-bag` or `in-bag`."""
    return options.chaining.replace("_", "-")


def halves(number: int) -> str:
    """`5 test halves`."""
    return words.count(number, "test half", "test halves")


def fishery(study: TreeStudy) -> str:
    """How many cells there are, and how many were fished."""
    cells = study.whole.cells
    return (
        f"There are {len(cells):,} in {words.spans(cells['year'])}, "
        f"of which {words.percent((cells['hooks'] > 0).mean())} were fished."
    )


def errors(study: TreeStudy) -> str:
    """The out-of-bag errors of the four stages, each with the cells that it is of."""
    effort, hooks, catch, cpue = study.whole.errors
    return (
        f"Out of bag, the trees are wrong about whether a cell was fished in {words.percent(effort)} of all cells, "
        f"and about whether it had catch in {words.percent(catch)} of the fished ones. The root mean squared error is "
        f"{hooks:.2f} for the log hooks of fished cells, and {cpue:.2f} for the log CPUE of those with catch."
    )


def distances(beside: pd.DataFrame) -> str:
    """How far the tree index lies from the mixed model's, given a column for `trees`, `cs` and `vs`."""
    cs, vs = (words.number((beside["trees"] - beside[kind]).abs().mean()) for kind in ("cs", "vs"))
    return (
        f"With each series scaled to a mean of 1, it lies on average {cs} from the mixed model’s Constant Squares "
        f"and {vs} from its Variable Squares"
    )


def null_test(study: TreeStudy) -> str:
    """The observed ratio of fished to unfished CPUE against the shuffled ones."""
    band = study.null_band()
    null = study.test_ratios(*NULL_SCHEMES).loc[band.index]
    above, below = (band["observed"] > band["upper"]).sum(), (band["observed"] < band["lower"]).sum()
    by_chance = 0.05 if null.shape[1] >= MANY_HALVES else 2 / (null.shape[1] + 1)
    observed, shuffled = (np.exp(np.log(ratios).mean()) for ratios in (band["observed"], null))
    return (
        f"The first test half of the observed data gives a ratio for {words.count(len(band), 'year')}. It is above "
        f"the band in {above or 'none'} and below it in {below or 'none'}; by chance alone, about "
        f"{words.percent(by_chance)} of years would lie outside. Its geometric mean is {observed:.2f}, where that of "
        f"a shuffled half is {words.span(shuffled, words.number)}."
    )


def null_band(study: TreeStudy) -> str:
    """What the band of shuffled ratios spans."""
    number = study.test_ratios(*NULL_SCHEMES).shape[1]
    extent = "central 95%" if number >= MANY_HALVES else "range"
    return f"The band is the {extent} of {halves(number)} of shuffles 1 and 2."


def tests(study: TreeStudy | None) -> str:
    """The test halves and the shuffles, or that there are none."""
    if study is None:
        return "There are no tests, because the trees were not fitted."
    return f"These tests support {{ref}}`sec-trees`. {_TESTS}"


def published(sample: str, table: pd.DataFrame | None) -> str:
    """Whose the published errors are, and how we read them; nothing without a table of them."""
    if table is None:
        return ""
    reading = "we take theirs to be roots" if sample == "all" else "we show the roots of their mean squares"
    return f"Published values are from {{cite:t}}`venables2003`, for their own data of 1969–2000; {reading}."
