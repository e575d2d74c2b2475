"""scikit-learn's regression tree, split for split, in a fraction of its time.

scikit-learn sorts every predictor again in every node. Here they are sorted once for all the trees of a bag, and a
split only shares out the sorted runs. The arithmetic and the random order of the predictors, which settles ties, are
those of `DecisionTreeRegressor`, so the trees are the same wherever the sums of weight × response² are exact.
"""

# mypy: allow-untyped-decorators
import numba
import numpy as np

from sbt_solvers.design import Array

Sums = tuple[float, float, float]
"""Over a node's records: of weight, weight × response and weight × response²."""
_ALIKE = np.float32(1e-7)  # no split parts two values as close as this
_EPSILON = float(np.finfo(float).eps)
_SIGNATURE = "f8[::1](f4[:, ::1], u4[:, ::1], f8[::1], f8[::1], i8, i8, f4[:, ::1])"
_part = numba.extending.register_jitable(error_model="numpy", forceinline=True)


def _grow(x: Array, ranked: Array, y: Array, weight: Array, leaf: int, state: int, asked: Array) -> Array:
    """Grow a tree with at least `leaf` records in a leaf, and return its predictions for `asked`.

    `x` (predictors, records) and `asked` (predictors, other records) are float32, and `ranked` is the argsort of each
    row of `x`. Records of no `weight` are left out. `state` seeds the order in which each node tries the predictors.
    """
    count = len(x)
    runs = np.empty(ranked.shape, np.uint32)  # by predictor; a node's records lie side by side, in rising order
    spare = np.empty(len(y), np.uint32)
    on_left, weighted = np.empty(len(y), np.bool_), np.empty(len(y))
    for record in range(len(y)):
        on_left[record] = weight[record] > 0
        weighted[record] = weight[record] * y[record]
    size = 0
    for at in range(count):
        for position in range(len(y)):
            runs[at, position] = ranked[at, position]
        size = _share_out(runs[at], on_left, spare)
    waiting, predicted = np.empty(asked.shape[1], np.uint32), np.empty(asked.shape[1])
    for record in range(len(waiting)):
        waiting[record] = record
    turn, constant = np.empty(count, np.int64), np.empty(count, np.int64)
    for at in range(count):
        turn[at] = at

    root = _sums(runs[0, :size], y, weight)
    # A node has a span of `runs`, a span of `waiting`, a number of predictors known to be constant, and its sums.
    nodes = [(0, size, 0, len(waiting), 0, root)]
    while nodes:
        start, end, first, last, known, sums = nodes.pop()
        if end - start >= 2 * leaf and _variance(sums) > _EPSILON:
            known, state = _shuffle(x, runs[:, start], runs[:, end - 1], turn, constant, known, state)
            best, cut, highest = 0, 0, -np.inf
            for place in range(count - 1, known - 1, -1):
                at = turn[place]
                score, position = _best_cut(runs[at, start:end], x[at], weight, weighted, sums, leaf, highest)
                if score > highest:
                    best, cut, highest = at, position, score
            if cut:
                run = runs[best, start:end]
                left = _sums(run[:cut], y, weight)
                right = (sums[0] - left[0], sums[1] - left[1], sums[2] - left[2])
                gain = _variance(sums) - right[0] / sums[0] * _variance(right) - left[0] / sums[0] * _variance(left)
                if sums[0] / root[0] * gain + _EPSILON >= 0:
                    threshold = x[best, run[cut - 1]] / 2.0 + x[best, run[cut]] / 2.0
                    middle = first + _send_left(waiting[first:last], asked[best], threshold)
                    if max(cut, len(run) - cut) >= 2 * leaf:  # or else both are leaves
                        for position in range(len(run)):
                            on_left[run[position]] = position < cut
                        for at in turn[known:]:
                            if at != best:
                                _share_out(runs[at, start:end], on_left, spare)
                    nodes.append((start + cut, end, middle, last, known, right))
                    nodes.append((start, start + cut, first, middle, known, left))
                    continue
        for record in waiting[first:last]:
            predicted[record] = sums[1] / sums[0]
    return predicted


@_part
def _shuffle(
    x: Array, lowest: Array, highest: Array, turn: Array, constant: Array, known: int, state: int
) -> tuple[int, int]:
    """Put the predictors that vary in a node at the end of `turn`, the first to try last, and the others before them.

    `lowest` and `highest` are the node's records at the ends of each predictor. Returns how many are constant, of which
    `known` were so in its parent, and the next random state.
    """
    drawn, found, untried = 0, 0, len(turn)
    while untried > known + found:
        state = state or 1
        state ^= (state << 13) & 0xFFFFFFFF
        state ^= state >> 17
        state ^= (state << 5) & 0xFFFFFFFF
        pick = drawn + np.uint32(state & 0x7FFFFFFF) % np.uint32(untried - found - drawn)
        if pick < known:
            place = drawn
            drawn += 1
        else:
            pick += found
            at = turn[pick]
            if x[at, highest[at]] <= x[at, lowest[at]] + _ALIKE:
                place = known + found
                constant[place] = at
                found += 1
            else:
                untried -= 1
                place = untried
        turn[pick], turn[place] = turn[place], turn[pick]
    for place in range(known):
        turn[place] = constant[place]
    return known + found, state


@_part
def _best_cut(
    run: Array, x: Array, weight: Array, weighted: Array, sums: Sums, leaf: int, highest: float
) -> tuple[float, int]:
    """The score of the first best cut of a sorted run, and the count on its left; or `highest`, if none beats that."""
    cut, left_weight, left, before = 0, 0.0, 0.0, x[run[0]]
    for position in range(len(run) - leaf + 1):
        record = run[position]
        if x[record] > before + _ALIKE and position >= leaf:
            right = sums[1] - left
            score = left * left / left_weight + right * right / (sums[0] - left_weight)
            if score > highest:
                highest, cut = score, position
        before = x[record]
        left_weight += weight[record]
        left += weighted[record]
    return highest, cut


@_part
def _share_out(run: Array, on_left: Array, spare: Array) -> int:
    """Move the records `on_left` to the front, keeping the order of each side, and count them."""
    left = right = np.uint64(0)
    for record in run:
        # Written to both sides, since a branch here could not be predicted.
        run[left] = spare[right] = record
        left += np.uint64(on_left[record])
        right += np.uint64(not on_left[record])
    for position in range(right):
        run[left + position] = spare[position]
    return np.int64(left)  # type: ignore[return-value]


@_part
def _send_left(records: Array, x: Array, threshold: float) -> int:
    """Move the records at or below the threshold to the front, in any order, and count them."""
    left = np.uint64(0)
    for position in range(len(records)):
        record = records[position]
        records[position], records[left] = records[left], record
        left += np.uint64(x[record] <= threshold)
    return np.int64(left)  # type: ignore[return-value]


@_part
def _sums(records: Array, y: Array, weight: Array) -> Sums:
    size = total = squares = 0.0
    for record in records:
        size += weight[record]
        total += weight[record] * y[record]
        squares += weight[record] * y[record] * y[record]
    return size, total, squares


@_part
def _variance(sums: Sums) -> float:
    mean = sums[1] / sums[0]
    return sums[2] / sums[0] - mean * mean


try:
    grow = numba.njit(_SIGNATURE, nogil=True, error_model="numpy", cache=True)(_grow)
except Exception:  # the stored machine code is damaged or has nowhere to go, which should cost only a few seconds
    grow = numba.njit(_SIGNATURE, nogil=True, error_model="numpy")(_grow)
