"""Fishing power, from the vessels, gear and tactics that fished the same cells. docs/catchability.md has the model."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_cpue import words
from sbt_cpue.catchability.terms import (
    FLEETS,
    GEAR,
    TARGETING,
    VESSELS,
    Term,
    curve_term,
    factor_term,
    linear_term,
    random_term,
)
from sbt_cpue.catchability.vessels import mean_year, require_links
from sbt_cpue.catchability.yearly import YearlyEffect, nearest, with_interval, yearly_rate
from sbt_cpue.index.area import Change
from sbt_cpue.observations.table import CELL
from sbt_errors import FitError, InputError
from sbt_solvers import power as solver
from sbt_solvers.design import Array

MOST_VESSELS = 5_000  # the equations are dense, so time grows with the cube of this
_MEAN_YEAR = "a vessel’s mean year"


@dataclass(frozen=True)
class Power(YearlyEffect):
    """The fleet's mean fishing power in each year: the joint effect of its vessels, its gear and any targeting."""

    parts: dict[str, YearlyEffect]
    """The yearly effect of each of `vessels`, `fleets`, `gear` and `targeting` that it holds, apart from the others."""
    without_targeting: YearlyEffect
    of_sets: Array = field(repr=False)
    """Each set's power, scaled so that effective hooks have the same total as hooks. It is confidential."""
    targeting_of_sets: Array = field(repr=False)
    """The part of `of_sets` that is due to targeting, on any scale."""
    sets: int
    """The number with a known vessel and gear."""
    vessels: int
    """Their number; 0 if the model has no term for them."""
    vessel_sd: float
    """Of the vessels' effects on the log scale, beyond that of their mean year."""
    vessel_trend: Change | None
    """The gain in a vessel's power for each year by which its mean year is later, if the model has that term."""
    gear_effects: pd.DataFrame
    """`gear`, `level`, `share` of hooks, and `estimate`, `lower` and `upper` as multiples of the first level's."""
    gear_curves: pd.DataFrame
    """The same for numeric gear: `level` is a value, and the effects are multiples of that at the median."""
    cluster_effects: pd.DataFrame
    """The same for targeting, whose levels are the clusters."""
    notes: tuple[str, ...]
    """Sentences on what was left out or filled in."""
    pooled: "Power | None" = None
    """The same with the effects of the fleets, for a model that pools them; none if there are no such effects."""

    def effective(self, hooks: pd.Series) -> pd.Series:
        """Return the effective hooks of its sets. They are multiples of 1/1024, whose sums are exact in any order."""
        return np.ceil(hooks * self.of_sets * 1024) / 1024

    @property
    def gear(self) -> list[str]:
        """The columns of gear that are in the model."""
        return list(dict.fromkeys([*self.gear_effects["gear"], *self.gear_curves["gear"]]))

    @property
    def source(self) -> str:
        """What it rests on besides targeting, such as `vessels and gear`."""
        return words.listing(part for part in self.parts if part != TARGETING)


def estimate_power(sets: pd.DataFrame, gear: pd.DataFrame, cluster: pd.Series | None = None) -> Power:
    """Estimate the fishing power. Raise `InputError` or `FitError`, with the cause alone, if there is no estimate.

    `sets` has `CELL`, `hooks`, `catch`, and any `fleet` and `vessel`, which is negative where it is unknown. `gear` has
    a categorical column for each factor and a numeric one for each curve. `cluster` is each set's targeting.
    """
    known, notes = _known(sets, gear)
    # The columns of gear go by their positions, since their headings are the user's.
    table = pd.concat([sets, gear.set_axis(range(gear.shape[1]), axis=1)], axis=1)
    table = table if cluster is None else table.assign(targeting=cluster)
    rows, row_of_set = _summed(table[known], gear.shape[1])
    fitted = solver.informative(rows["cell"].to_numpy(), rows["catch"].to_numpy())

    terms = [factor_term("fleet", FLEETS, rows["fleet"], rows)] if rows["fleet"].nunique() > 1 else []
    terms += _vessel_terms(rows, fitted, gear.shape[1] > 0 or cluster is not None, notes)
    for at, name in enumerate(gear):
        if isinstance(gear[name].dtype, pd.CategoricalDtype):
            terms.append(factor_term(name, GEAR, rows[at], rows))
        else:
            terms.append(curve_term(name, GEAR, rows[at].to_numpy(float)))
    if cluster is not None:
        terms.append(factor_term(TARGETING, TARGETING, rows["targeting"], rows))
    model = _Model(rows, fitted, _estimable(terms, rows, notes))

    years = np.unique(sets["year"]).astype(int)
    if len(lacking := np.setdiff1d(years, model.years)):
        notes.append(f"All sets of {words.spans(lacking)} are left out, so the power of the nearest year is used.")

    def of_sets(parts: Collection[str]) -> Array:
        values = np.exp(model.yearly(parts, years).logs)[np.searchsorted(years, sets["year"])]
        values[known] *= model.relative_to_year(parts)[row_of_set]
        return np.asarray(values / np.average(values, weights=sets["hooks"]))

    def power_of(parts: list[str]) -> Power:
        return Power(
            **vars(model.yearly(parts, years)),
            parts={part: model.yearly([part], years) for part in parts},
            without_targeting=model.yearly(set(parts) - {TARGETING}, years),
            of_sets=of_sets(parts),
            targeting_of_sets=of_sets([TARGETING]) if TARGETING in parts else np.ones(1),
            sets=int(known.sum()),
            vessels=int(rows["vessel"].max()) + 1 if VESSELS in parts else 0,
            vessel_sd=model.vessel_sd(),
            vessel_trend=model.vessel_trend(),
            gear_effects=model.effects(GEAR),
            gear_curves=model.effects(GEAR, curves=True),
            cluster_effects=model.effects(TARGETING),
            notes=tuple(notes),
        )

    parts = [part for part in (VESSELS, FLEETS, GEAR, TARGETING) if part in model.part]
    pooled = power_of(parts) if FLEETS in parts else None
    return replace(power_of([part for part in parts if part != FLEETS]), pooled=pooled)


def _known(sets: pd.DataFrame, gear: pd.DataFrame) -> tuple[Array, list[str]]:
    """Which sets have a vessel and gear, and the notes on the others."""
    unknown = [(str(name), levels.isna()) for name, levels in gear.items()]
    unknown = [("vessel", sets["vessel"] < 0), *unknown] if "vessel" in sets else unknown
    known, notes = np.ones(len(sets), bool), []
    for name, is_unknown in unknown:
        if is_unknown.all():
            notes.append(f"The {name} is unknown in every set.")
        elif is_unknown.any():
            count = f"{is_unknown.sum():,} of the {len(sets):,} sets"
            notes.append(f"The {name} is unknown in {count}. Such sets are left out of the estimate of fishing power.")
        known &= ~is_unknown.to_numpy()
    if not known.any():
        raise InputError(" ".join(notes))
    return known, notes


def _summed(sets: pd.DataFrame, gears: int) -> tuple[pd.DataFrame, Array]:
    """A row for each cell, fleet, vessel, combination of gear and cluster; and the row of each set.

    A `visit` is a vessel's rows in one cell. Without vessels, each row is a visit.
    """
    fisher = [name for name in ("fleet", "vessel") if name in sets]
    groups = sets.groupby([*CELL, *fisher, *range(gears), *sets.columns.intersection(["targeting"])], observed=True)
    rows = groups[["hooks", "catch"]].sum().astype(float).reset_index()
    rows = rows.assign(cell=rows.groupby(CELL).ngroup(), visit=rows.index, fleet=rows.get("fleet", ""))
    if "vessel" in rows:
        rows["vessel"] = rows.groupby(fisher).ngroup()
        rows["visit"] = rows.groupby(["cell", "vessel"]).ngroup()
    return rows, groups.ngroup().to_numpy()


def _vessel_terms(rows: pd.DataFrame, fitted: Array, has_others: bool, notes: list[str]) -> list[Term]:
    """The vessel and its mean year; or none, and a note, if no vessels can be compared."""
    if "vessel" not in rows:
        return []
    vessels = int(rows["vessel"].max()) + 1
    if rows["visit"][fitted].nunique() == rows["cell"][fitted].nunique():
        cause = "All sets are by one vessel" if vessels == 1 else "No two vessels fished the same cell with any catch"
        outcome = "the vessel is left out of the model" if has_others else "no vessels can be compared"
        notes.append(f"{cause}, so {outcome}.")
        return []
    if vessels > MOST_VESSELS:
        raise InputError(
            f"There are {vessels:,} different vessels, and the model can take {MOST_VESSELS:,}. The column may "
            "identify trips instead."
        )
    require_links(rows, fitted)
    over_time = [linear_term(_MEAN_YEAR, VESSELS, mean_year(rows).to_numpy())] if rows["year"].nunique() > 1 else []
    return [random_term("vessel", VESSELS, rows["vessel"].to_numpy()), *over_time]


def _estimable(terms: list[Term], rows: pd.DataFrame, notes: list[str]) -> list[Term]:
    """The terms, less the fixed columns that do not vary within cells. Those are named in `notes`."""
    left = []
    if terms:
        fixed = sparse.hstack([term.fixed for term in terms], "csr")
        kept = solver.estimable(fixed, rows["cell"].to_numpy(), rows["catch"].to_numpy())
        for term, own in zip(terms, np.split(kept, np.cumsum([one.fixed.shape[1] for one in terms])), strict=False):
            reduced, note = term.reduced(own)
            left += [reduced] if reduced else []
            notes += [note] if note else []
    if all(term.part == FLEETS for term in left):
        raise InputError(" ".join(notes))
    return left


class _Model:
    """The terms, fitted to the rows."""

    def __init__(self, rows: pd.DataFrame, fitted: Array, terms: list[Term]) -> None:
        self.terms = terms
        self.years, self._year = np.unique(rows["year"], return_inverse=True)
        self._hooks = rows["hooks"].to_numpy()
        self._matrix = sparse.hstack([one for term in terms for one in (term.fixed, term.random)], "csr")
        self._term = np.repeat(np.arange(len(terms)), [term.size for term in terms])
        self.part = np.array([term.part for term in terms])[self._term]
        is_random = np.concatenate([np.arange(term.size) >= term.fixed.shape[1] for term in terms])
        block = np.full(len(is_random), solver.FIXED)
        block[is_random] = np.unique(self._term[is_random], return_inverse=True)[1]

        cell, hooks, catch, visit = (rows[name].to_numpy()[fitted] for name in ("cell", "hooks", "catch", "visit"))
        if solver.residual_degrees(len(cell), cell, block) < 2:
            raise InputError("Too few sets share a square and month for their vessels or gear to be compared.")
        try:
            self._fit = solver.fit_within_groups(self._matrix[fitted], block, cell, hooks, catch, visit)
        except FitError:
            raise FitError("The model of fishing power does not converge.") from None
        except MemoryError as error:
            raise InputError(f"There is not enough memory for its {len(block):,} effects.") from error

    def yearly(self, parts: Collection[str], years: Array) -> YearlyEffect:
        """The mean effect of these parts, weighted by hooks. Its covariance is by the delta method."""
        effective = self._effective(parts)
        totals = np.bincount(self._year, effective)
        sums = solver.indicators(self._year, len(totals)).T @ sparse.diags_array(effective) @ self._matrix
        taken = nearest(self.years, years)
        logs = np.log(totals / np.bincount(self._year, self._hooks))[taken]
        slopes = (sums.toarray() / totals[:, None] * np.isin(self.part, list(parts)))[taken]
        return YearlyEffect(years, logs - logs.mean(), self._fit.covariance_of(slopes - slopes.mean(axis=0)))

    def relative_to_year(self, parts: Collection[str]) -> Array:
        """Each row's power over the mean of its year."""
        effective = self._effective(parts)
        means = np.bincount(self._year, effective) / np.bincount(self._year, self._hooks)
        return np.asarray(effective / self._hooks / means[self._year])

    def vessel_sd(self) -> float:
        penalty = self._fit.penalties[self.part == VESSELS].max(initial=0)
        return float(np.sqrt(self._fit.dispersion / penalty)) if penalty else 0.0

    def vessel_trend(self) -> Change | None:
        for at, term in enumerate(self.terms):
            if term.part == VESSELS and term.name == _MEAN_YEAR:
                (slope,), (error,) = self._contrasted(at, np.ones((1, 1)))
                return yearly_rate(self.years, slope, error)
        return None

    def effects(self, part: str, curves: bool = False) -> pd.DataFrame:
        """The reported effects of the factors of a part, or of its curves."""
        tables = []
        for at, term in enumerate(self.terms):
            if term.part == part and term.is_curve == curves:
                logs, errors = self._contrasted(at, term.contrasts)
                if not curves:
                    errors[0] = np.nan  # the first level is the reference, and has no interval
                tables.append(term.levels.assign(gear=term.name, **with_interval(logs, errors)))
        columns = ["gear", "level", "share", "estimate", "lower", "upper"]
        return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)

    def _effective(self, parts: Collection[str]) -> Array:
        return np.asarray(self._hooks * np.exp(self._matrix @ (self._fit.effects * np.isin(self.part, list(parts)))))

    def _contrasted(self, at: int, contrasts: Array) -> tuple[Array, Array]:
        """Combinations of one term's effects, and their standard errors."""
        slopes = np.zeros((len(contrasts), len(self._term)))
        slopes[:, self._term == at] = contrasts
        return slopes @ self._fit.effects, np.sqrt(np.diag(self._fit.covariance_of(slopes)).clip(min=0))
