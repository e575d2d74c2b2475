"""Clusters of trips, by the mix of species that is left after each species' own year, month and square.

Clusters of plain proportions would also follow abundance, and so would remove a part of a real recovery.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_cpue.observations.table import SQUARE
from sbt_solvers.design import Array

_PRIOR = 0.5  # catch added to both sides of each ratio, so that no effect is zero
_SCALINGS = 500
_SCALED = 1e-4  # the largest change in a log effect at which scaling stops
_MOVES = 200  # of k-means
_ROUNDS = 100  # of profiles and k-means
_NO_SPREAD = 1e-12


@dataclass(frozen=True)
class Trips:
    """The sets, summed as far as the clusters allow. Years, months, squares and trips are numbered from 0."""

    of_sets: Array
    """The trip of each set."""
    year: Array
    month: Array
    hooks: sparse.csr_array
    """In the shape (trips, squares)."""
    catch: Array
    """In the shape (trips, species)."""
    margins: tuple[Array, Array, Array]
    """The catch of each species by year, by month and by square."""

    @classmethod
    def of(cls, sets: pd.DataFrame, catch: Array, trip: Array) -> Self:
        """Sum sets with `year`, `month`, `lat`, `lon` and `hooks`, whose `catch` has the shape (sets, species)."""
        square = sets.groupby(SQUARE).ngroup().to_numpy()
        a_set = np.empty(trip.max() + 1, int)
        a_set[trip] = np.arange(len(trip))
        year, month = (np.unique(sets[name].to_numpy()[a_set], return_inverse=True)[1] for name in ("year", "month"))
        hooks = sparse.csr_array((sets["hooks"].to_numpy(float), (trip, square)))
        by_trip, by_square = _sums(trip, catch), _sums(square, catch)
        margins = (_sums(year, by_trip), _sums(month, by_trip), by_square)
        return cls(trip, year, month, hooks, by_trip, margins)

    def profiles(self, cluster: Array) -> Array:
        """Return the root of each species' share of a trip's ratios of observed to expected catch."""
        years, months, squares = self._effects(cluster)
        expected = self.hooks @ squares
        expected *= (years[:, None] * months).reshape(-1, years.shape[1])[self.year * len(months) + self.month]
        ratios = self.catch / expected
        ratios *= expected.sum(axis=0) / self.margins[0].sum(axis=0)
        ratios += 1e-9  # a trip without any catch has equal shares
        ratios /= ratios.sum(axis=1, keepdims=True)
        return np.asarray(np.sqrt(ratios, out=ratios))

    def _effects(self, cluster: Array) -> list[Array]:
        """Of year, month and square, in the quasi-Poisson model hooks × year × month × square × cluster.

        It is fitted by iterative scaling, to all species at once. Hooks are a table of times by squares and clusters,
        so a step takes no longer when there are more trips.
        """
        margins = [*self.margins, _sums(cluster, self.catch)]
        years, months, squares, clusters = map(len, margins)
        visits = self.hooks.tocoo()
        time = (self.year * months + self.month)[visits.row]
        place = visits.col * clusters + cluster[visits.row]
        hooks = sparse.csr_array((visits.data, (time, place)), shape=(years * months, squares * clusters))
        tables = (hooks, hooks.T.tocsr())
        rate = margins[0].sum(axis=0) / visits.data.sum()
        effects = [np.ones_like(margin) for margin in margins]
        is_moving = np.ones(len(rate), bool)

        def scale(at: int, expected: Array) -> Array:
            scaled = np.where(is_moving, (margins[at] + _PRIOR) / (rate * expected + _PRIOR), effects[at])
            change = np.abs(np.log(scaled / effects[at])).max(axis=0)
            effects[at] = scaled
            return np.asarray(change)

        for _ in range(_SCALINGS):
            changes = []
            for table, (first, second), others in zip(tables, [(0, 1), (2, 3)], [(2, 3), (0, 1)], strict=True):
                crossed = (effects[others[0]][:, None] * effects[others[1]]).reshape(-1, len(rate))
                effort = (table @ crossed).reshape(len(effects[first]), len(effects[second]), -1)
                changes.append(scale(first, (effort * effects[second]).sum(axis=1)))
                changes.append(scale(second, (effort * effects[first][:, None]).sum(axis=0)))
            is_moving &= np.max(changes, axis=0) >= _SCALED
            if not is_moving.any():
                break
        return effects[:3]


def find_clusters(trips: Trips, count: int) -> Array:
    """Return each trip's cluster, numbered from 1 in falling order of the first species. No step is random.

    There are fewer than `count` clusters if the trips do not differ enough.
    """
    cluster = np.zeros(len(trips.catch), int)
    points = trips.profiles(cluster)
    for _ in range(count - 1):
        cluster = _k_means(points, _split(points, cluster))
    for _ in range(_ROUNDS):
        points = trips.profiles(cluster)
        before, cluster = cluster, _k_means(points, cluster)
        if (cluster == before).all():
            break
    first_species = np.bincount(cluster, points[:, 0]) / np.bincount(cluster)
    return np.asarray(np.argsort(np.argsort(-first_species, kind="stable"))[cluster] + 1)


def _sums(codes: Array, values: Array) -> Array:
    return np.column_stack([np.bincount(codes, column) for column in values.T])


def _split(points: Array, cluster: Array) -> Array:
    """The cluster with the most variance along one axis is cut across that axis, at its mean."""
    widest = _NO_SPREAD
    cut = np.zeros(len(cluster), bool)
    for number in range(cluster.max() + 1):
        centred = points - points[cluster == number].mean(axis=0)
        own = centred[cluster == number]
        spreads, axes = np.linalg.eigh(own.T @ own)
        if spreads[-1] > widest:
            widest = spreads[-1]
            cut = (cluster == number) & (centred @ axes[:, -1] > 0)
    return np.where(cut, cluster.max() + 1, cluster)


def _k_means(points: Array, cluster: Array) -> Array:
    """Lloyd's algorithm for points of length 1. A point is looked at only when the centres may have overtaken it."""
    cluster = cluster.copy()
    sums, sizes = _sums(cluster, points), np.bincount(cluster)
    centres = sums / sizes[:, None]
    lead = np.zeros(len(points))  # at least, of a point's own centre over the next nearest
    for _ in range(_MOVES if len(centres) > 1 else 0):
        doubtful = np.flatnonzero(lead <= 1e-7)
        squares = 1 + (centres**2).sum(axis=1)[:, None] - 2 * centres @ points[doubtful].T
        distances = np.sqrt(squares.clip(min=0))
        nearest, least = distances.argmin(axis=0), distances.min(axis=0)
        distances[nearest, np.arange(len(nearest))] = np.inf
        lead[doubtful] = distances.min(axis=0) - least
        moves = nearest != cluster[doubtful]
        if not moves.any():
            break
        moved = doubtful[moves]
        transfers = np.eye(len(centres), dtype=int)[nearest[moves]] - np.eye(len(centres), dtype=int)[cluster[moved]]
        sums += transfers.T @ points[moved]
        sizes += transfers.sum(axis=0)
        cluster[moved] = nearest[moves]
        if not sizes.all():
            return _k_means(points, np.unique(cluster, return_inverse=True)[1])
        before, centres = centres, sums / sizes[:, None]
        lead -= np.sort(np.linalg.norm(centres - before, axis=1))[-2:].sum()
    return cluster
