import numpy as np
import pytest

from sbt_solvers.crossed import Inverse, Pattern

A, B, C = np.random.default_rng(1).integers([[30], [4], [3]], size=(3, 200))


@pytest.mark.parametrize(
    ("factors", "blocks"),
    [([B], 4), ([B, A], 30), ([4 * A + B, 3 * B + C, 3 * A + C], 30)],
    ids=["no border", "crossed", "two factors in blocks of unequal size"],
)
def test_the_inverse_by_blocks_is_that_of_the_whole_matrix(factors, blocks):
    codes = np.array([np.unique(factor, return_inverse=True)[1] for factor in factors])
    starts = np.cumsum([0, *codes.max(axis=1) + 1])
    levels, identity = codes + starts[:-1, None], np.eye(starts[-1])
    weights, scales = np.linspace(0.1, 3, len(A)), np.array([0.7, -1.2, 0.4])[: len(factors)]
    z = np.tensordot(scales, identity[levels], axes=1)
    whole = z.T @ (weights[:, None] * z) + identity
    expected = np.linalg.inv(whole)

    pattern = Pattern(levels, len(whole))
    inverse = Inverse.of(pattern, weights, scales)
    assert blocks <= pattern.count < blocks + 10  # a level of A can hold two blocks
    assert inverse.log_determinant == pytest.approx(np.linalg.slogdet(whole)[1])
    assert inverse.times(identity) == pytest.approx(expected, abs=1e-12)
    assert inverse.times(identity[0]) == pytest.approx(expected[0], abs=1e-12)
    assert inverse.at_pairs() == pytest.approx(expected[levels[:, None], levels], abs=1e-12)
