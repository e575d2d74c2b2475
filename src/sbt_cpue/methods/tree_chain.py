"""The four-stage chain of bagged trees of Venables, Toscas, Bravington and Polacheck (2003), and its shuffles."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue.common import continuous
from sbt_cpue.observations.table import SQUARE
from sbt_errors import InputError
from sbt_solvers.bagging import Bagged, bag
from sbt_solvers.design import Array

_CELL = ["month", *SQUARE]
FEWEST = 20  # cells with catch that the trees need
_WESTERN_EDGE = -20  # degrees east


@dataclass(frozen=True)
class Chain:
    """The estimates of the four stages, and their errors."""

    cells: pd.DataFrame
    """The fishery with `p_effort`, `expected_hooks`, `p_catch`, `cpue_observed` (equation 4), `cpue_expected`
    (equation 5), the majority votes `vote_effort` and `vote_catch`, and `scored`: the cells that the errors are of."""
    errors: tuple[float, ...]
    """Of each stage: the share misclassified for 1 and 3, the root mean squared error for 2 and 4."""
    first_stage: Bagged


def placed(cells: pd.DataFrame, first_month: int = 1) -> pd.DataFrame:
    """The cells as ordered splits need them: longitude runs east from 20°W, and a season's months count past 12."""
    return cells.assign(
        lon=continuous.longitudes(cells["lon"], _WESTERN_EDGE),
        month=continuous.months(cells["month"], first_month),
    )


def fishery(cells: pd.DataFrame, first_month: int = 1) -> pd.DataFrame:
    """Every square and month ever fished, in every year, with `hooks` and `cpue`. Both are 0 where unfished.

    CPUE is of `all_ages`, per 1,000 hooks. Months and longitudes are as `placed` gives them.
    """
    totals = placed(cells, first_month).groupby(["year", *_CELL], as_index=False)[["hooks", "all_ages"]].sum()
    grid = totals[["year"]].drop_duplicates().merge(totals[_CELL].drop_duplicates(), how="cross")
    grid = grid.merge(totals, how="left", sort=True)
    return grid.assign(cpue=1000 * grid.pop("all_ages") / grid["hooks"]).fillna(0.0)


def check_enough(caught: Array) -> None:
    """Refuse to learn from too few cells with catch, given a mask of them."""
    if caught.sum() < FEWEST:
        raise InputError(f"The trees need at least {FEWEST} cells with catch. Select more years, months or areas.")


def lognormal_mean(probability: Array | float, log_mean: Array, variance: float) -> Array:
    """Equations 2 and 4: probability × exp(log_mean + variance / 2), the mean of an amount that is 0 or lognormal."""
    return probability * np.exp(log_mean + variance / 2)


def run_chain(
    cells: pd.DataFrame,
    bags: int,
    seed: Sequence[int],
    pool: Executor,
    train: Array | None = None,
    in_bag: bool = False,
    first_stage: Bagged | None = None,
) -> Chain:
    """Grow `bags` trees for each stage in turn on a `fishery`: P(fished), log hooks, P(catch) and log CPUE.

    Each stage sees the place, the time and the earlier stages' predictions, which are out of bag unless `in_bag`.
    Errors are out of bag or, if the mask `train` (cells,) marks the cells to learn from, those of the other cells.
    The `first_stage` of another chain can be reused, if it had the same fished cells and the same `train`.
    """
    hooks, cpue = cells["hooks"].to_numpy(), cells["cpue"].to_numpy()
    fished, caught, everywhere = hooks > 0, cpue > 0, np.ones(len(cells), dtype=bool)
    learn, scored = (everywhere, everywhere) if train is None else (train, ~train)
    check_enough(caught & learn)
    place = [cells[name].to_numpy(float) for name in ("year", *_CELL)]
    errors: list[float] = []
    stages: list[Bagged] = []

    def stage(response: Array, among: Array, *predictors: Sequence[Array]) -> tuple[Array, Array, float]:
        """Predictions to feed forward, majority votes, and the residual variance in the cells learnt from."""
        sets = [np.column_stack([*place, *more]) for more in predictors]
        if first_stage and not stages:
            bagged = first_stage
        else:
            bagged = bag(sets, response, among & learn, bags, [*seed, len(stages)], pool)
        stages.append(bagged)
        judged = among & scored & ~np.isnan(bagged.unseen[0])
        vote = bagged.votes[0] > 0.5
        if not judged.any():
            errors.append(np.nan)
        elif response.dtype == bool:
            errors.append(float(np.mean((vote != response)[judged])))
        else:
            errors.append(float(np.sqrt(np.mean((response - bagged.unseen[0])[judged] ** 2))))
        fed = bagged.every if in_bag else np.where(np.isnan(bagged.unseen), bagged.every, bagged.unseen)
        return fed, vote, float(np.mean((response - fed[0])[among & learn] ** 2))

    (p_effort,), vote_effort, _ = stage(fished, everywhere, [])
    (log_hooks,), _, variance = stage(np.log(np.where(fished, hooks, 1)), fished, [p_effort])
    if_fished, expected = (lognormal_mean(chance, log_hooks, variance) for chance in (1, p_effort))
    at_observed = [p_effort, np.where(fished, hooks, np.nan), if_fished, expected]
    at_expected = [p_effort, expected, if_fished, expected]
    p_catch, vote_catch, _ = stage(caught, fished, at_observed, at_expected)
    log_cpue, _, variance = stage(
        np.log(np.where(caught, cpue, 1)), caught, [*at_observed, p_catch[0]], [*at_expected, p_catch[1]]
    )
    cpue_observed, cpue_expected = lognormal_mean(p_catch, log_cpue, variance)
    estimates = cells.assign(
        p_effort=p_effort,
        expected_hooks=expected,
        p_catch=p_catch[0],
        cpue_observed=cpue_observed,
        cpue_expected=cpue_expected,
        vote_effort=vote_effort,
        vote_catch=vote_catch,
        scored=scored,
    )
    return Chain(estimates, tuple(errors), stages[0])


def shuffle(cells: pd.DataFrame, scheme: int, generator: np.random.Generator) -> pd.DataFrame:
    """Permute within each year and month.

    1: hooks over all cells, then CPUE over the cells that got hooks. 2: hooks and CPUE together, over all cells.
    3: hooks over the fished cells. 4: CPUE over the fished cells.
    """
    period = cells.groupby(["year", "month"]).ngroup().to_numpy()
    hooks, cpue = cells["hooks"].to_numpy(), cells["cpue"].to_numpy()

    def permutation(among: Array) -> Array:
        rows, order = np.flatnonzero(among), np.arange(len(cells))
        order[rows[np.argsort(period[rows], kind="stable")]] = rows[
            np.lexsort((generator.random(len(rows)), period[rows]))
        ]
        return order

    if scheme in (1, 2):
        order = permutation(hooks >= 0)
        hooks, cpue = hooks[order], cpue[order]
    if scheme == 3:
        hooks = hooks[permutation(hooks > 0)]
    if scheme in (1, 4):
        cpue = cpue[permutation(hooks > 0)]
    return cells.assign(hooks=hooks, cpue=cpue)
