"""In-bag against out-of-bag chaining, on shuffled cells in which fished and unfished CPUE are alike in truth.

python benchmarks/chaining.py WORKBOOK
"""

import sys

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.index.cells import ratios, yearly
from sbt_cpue.methods.tree_chain import fishery, run_chain, shuffle
from sbt_cpue.settings.loading import validate
from sbt_solvers.bagging import tree_pool

SHUFFLES = 10

cells = fishery(Analysis(validate({"data": {"file": sys.argv[1], "years": [1969, 2000]}})).selection.cells)
rows = []
with tree_pool() as pool:
    for scheme in (1, 2):
        for seed in range(SHUFFLES):
            shuffled = shuffle(cells, scheme, np.random.default_rng([scheme, seed]))
            for in_bag in (True, False):
                chain = run_chain(shuffled, 100, [seed], pool, in_bag=in_bag)
                ratio = np.exp(np.log(ratios(yearly(chain.cells))["expected_to_unfished"]).mean())
                rows.append({"scheme": scheme, "chaining": "in_bag" if in_bag else "out_of_bag", "ratio": ratio})
print(pd.DataFrame(rows).groupby(["scheme", "chaining"])["ratio"].agg(["mean", "sem"]).round(3))
