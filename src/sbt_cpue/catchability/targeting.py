"""What each set was fishing for, as a cluster of trips with a like mix of species."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.clusters import Trips, find_clusters
from sbt_cpue.observations.privacy import FEWEST_VESSELS
from sbt_cpue.observations.table import CELL
from sbt_errors import InputError
from sbt_solvers.design import Array

FEWEST_SPECIES = 3
"""Besides the index's own. With fewer, half or more of a false trend can remain."""
_RARE = 0.05  # of the trips
_SURELY_CAUGHT = 10  # trips that would have caught a species, at its rate in the other years
_OWN_YEARS = 0.9  # of the hooks of a year, and of a cluster


@dataclass(frozen=True)
class Targeting:
    """The clusters of the selected sets. Its tables leave out whatever fewer than three vessels fished."""

    cluster: pd.Series = field(repr=False)
    """Of each set, from 1 in falling order of the index's own species. It is confidential."""
    species: tuple[str, ...]
    """The headings of the other species that were used."""
    trips: Trips = field(repr=False)
    mix: pd.DataFrame
    """By `cluster`, the catch per 1,000 hooks of the index's own species (the first column) and of the others."""
    by_year: pd.DataFrame
    """The `share` of the hooks of each `year` that each `cluster` had."""
    by_square: pd.DataFrame
    """The same for each `lat` and `lon`."""
    shares: pd.Series
    """The same over all sets, by `cluster`."""
    notes: tuple[str, ...]
    """Sentences on what was left out or assumed."""

    def with_clusters(self, count: int) -> pd.Series:
        """Return each set's cluster when the same trips are put in another number of clusters."""
        return pd.Series(find_clusters(self.trips, count)[self.trips.of_sets], self.cluster.index)

    @property
    def trip_count(self) -> int:
        """The number of trips."""
        return len(self.trips.catch)

    @property
    def count(self) -> int:
        """The number of clusters that were found."""
        return int(self.cluster.max())

    @property
    def described(self) -> list[int]:
        """The clusters of which anything may be published."""
        return self.shares.index.tolist()

    @property
    def has_few_species(self) -> bool:
        """Whether there are too few other species to tell the tactics well apart."""
        return len(self.species) < FEWEST_SPECIES


def find_targeting(sets: pd.DataFrame, others: pd.DataFrame, count: int) -> Targeting:
    """Find `count` clusters. Raise `InputError`, with the cause and the remedy, if the sets allow none.

    `sets` has `CELL`, `hooks`, `catch` and any `vessel`, which is negative where it is unknown. `others` has a column
    of catch for each other species, on the same rows.
    """
    trip, notes = _trips(sets)
    trips = int(trip.max()) + 1
    if trips < count:
        raise InputError(
            f"The selected sets make {words.count(trips, 'trip')}, which is too few for {count} clusters. "
            "Lower catchability.clusters, or select more sets."
        )
    if not (sets["catch"] > 0).any():
        raise InputError("The index’s own species was never caught. Check the column of catch.")
    year_of_trip = np.empty(trips, int)
    year_of_trip[trip] = sets["year"]
    faults = {str(name): _why_left_out(values, trip, year_of_trip) for name, values in others.items()}
    left_out = [f"{name} {fault}, and is left out of the clusters." for name, fault in faults.items() if fault]
    species = [name for name, fault in faults.items() if not fault]
    if not species:
        raise InputError(f"{' '.join(left_out)} List other columns in catchability.other_species, or other data.years.")
    notes += left_out + _blanks(others[species])

    catch = np.empty((len(sets), 1 + len(species)), order="F")
    for at, values in enumerate([sets["catch"], *(others[name] for name in species)]):
        catch[:, at] = values.fillna(0)
    summed = Trips.of(sets, catch, trip)
    of_trips = find_clusters(summed, count)
    cluster = pd.Series(of_trips[trip], sets.index, name="targeting")
    if of_trips.max() < count:
        notes.append(f"The trips differ enough for only {words.count(of_trips.max(), 'cluster')}.")

    rows = _summed(sets, cluster)
    shares = _shares(rows, []).set_index("cluster")["share"]
    if len(shares) < of_trips.max():
        notes.append("A cluster of fewer than three vessels is not described, and is left out of all shares.")
    hooks = rows.groupby("cluster")["hooks"].sum()
    mix = 1000 * pd.DataFrame(summed.catch, columns=["", *species]).groupby(of_trips).sum().div(hooks, axis=0)
    return Targeting(
        cluster=cluster,
        species=tuple(species),
        trips=summed,
        mix=mix.loc[shares.index].rename_axis("cluster"),
        by_year=_shares(rows, ["year"]),
        by_square=_shares(rows, ["lat", "lon"]),
        shares=shares,
        notes=(*notes, *_confined(rows, shares.index)),
    )


def _trips(sets: pd.DataFrame) -> tuple[Array, list[str]]:
    """A number for each set's trip: a vessel's sets in one month, or else the sets of one cell."""
    vessel = sets["vessel"] if "vessel" in sets else pd.Series(-1, sets.index)
    is_unknown = vessel < 0
    keys = [vessel, sets["year"], sets["month"]]
    notes = []
    if is_unknown.any():
        keys += [sets[name].where(is_unknown, 0) for name in ("lat", "lon")]
        where = "Since the vessels are not known" if is_unknown.all() else "Where the vessel is unknown"
        notes.append(f"{where}, a trip is taken to be the sets of one cell.")
    return sets.groupby(keys).ngroup().to_numpy(), notes


def _why_left_out(values: pd.Series, trip: Array, year_of_trip: Array) -> str:
    """A species that is not recorded in some years would make a cluster of those years."""
    was_caught = np.bincount(trip, values.to_numpy() > 0) > 0
    by_year = pd.Series(was_caught).groupby(year_of_trip).agg(["sum", "size"])
    absent, present = by_year[by_year["sum"] == 0], by_year[by_year["sum"] > 0]
    if len(present) and absent["size"].sum() * present["sum"].sum() / present["size"].sum() >= _SURELY_CAUGHT:
        return f"has no catch recorded in {words.spans(absent.index)}"
    if values.hasnans and (values == 0).any():  # zeros are written, so a blank is not one
        is_blank = values.isna().groupby(year_of_trip[trip]).mean() > 0.5
        if is_blank.any() and not is_blank.all():
            return f"is blank in most sets of {words.spans(is_blank.index[is_blank])}"
    return f"was caught on under {words.percent(_RARE)} of the trips" if was_caught.mean() < _RARE else ""


def _blanks(others: pd.DataFrame) -> list[str]:
    is_blank = others.isna()
    if not is_blank.any(axis=None):
        return []
    names, count = words.listing(others.columns[is_blank.any()]), words.count(is_blank.any(axis=1).sum(), "set")
    return [f"A blank catch of {names} is taken to be zero in the clusters ({count})."]


def _summed(sets: pd.DataFrame, cluster: pd.Series) -> pd.DataFrame:
    keys = [name for name in (*CELL, "vessel") if name in sets and name != "month"]
    return sets.assign(cluster=cluster).groupby([*keys, "cluster"], as_index=False)["hooks"].sum()


def _shares(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The shares are of the hooks that are shown, so that no hidden share follows by subtraction."""
    groups = [*keys, "cluster"]
    hooks = rows.groupby(groups)["hooks"].sum()
    if "vessel" in rows:
        vessels = rows[rows["vessel"] >= 0].groupby(groups)["vessel"].nunique()
        hooks = hooks[vessels.reindex(hooks.index) >= FEWEST_VESSELS]
    totals = hooks.groupby(keys).transform("sum") if keys else hooks.sum()
    return (hooks / totals).rename("share").reset_index()


def _confined(rows: pd.DataFrame, described: pd.Index) -> list[str]:
    """Notes on the clusters that lie in years which they have almost to themselves."""
    hooks = rows.pivot_table("hooks", "year", "cluster", "sum", fill_value=0)
    own_years = hooks.div(hooks.sum(axis=1), axis=0) >= _OWN_YEARS
    is_confined = (hooks[own_years].sum() >= _OWN_YEARS * hooks.sum()) & ~own_years.all()
    return [
        f"{f'Cluster {number}' if number in described else 'One cluster'} is almost confined to "
        f"{words.spans(hooks.index[own_years[number]])}, when the others are almost absent. Its effect cannot be "
        "separated well from a change in abundance."
        for number in hooks.columns[is_confined]
    ]
