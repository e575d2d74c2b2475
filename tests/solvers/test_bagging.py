import numpy as np

from sbt_solvers.bagging import bag, tree_pool


def test_out_of_bag_predictions_cannot_learn_noise():
    generator = np.random.default_rng(1)
    x, y = generator.normal(size=(600, 3)), generator.normal(size=600)
    with tree_pool() as pool:
        bagged = bag([x], y, np.ones(600, bool), 40, [1], pool)
    assert abs(np.corrcoef(y, bagged.unseen[0])[0, 1]) < 0.15 < 0.6 < np.corrcoef(y, bagged.every[0])[0, 1]
