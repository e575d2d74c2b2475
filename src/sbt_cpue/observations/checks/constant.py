"""Whether the constant that is added to CPUE before its logarithm suits the units of the data."""

import pandas as pd

from sbt_cpue import words
from sbt_errors import warn

_USUAL = 0.1  # of the mean CPUE
_FAR = 20  # the factor by which a constant may differ from that


def warn_of_constant(cpue: pd.Series, constant: float, setting: str = "model.constant") -> None:
    """Warn if the constant is far from a tenth of the mean of `cpue`. Both are in the same unit."""
    mean = float(cpue.mean())
    if mean > 0 and not 1 / _FAR <= constant / (_USUAL * mean) <= _FAR:
        is_small = constant < _USUAL * mean
        effect = "gives great weight to small catches" if is_small else "makes the model nearly additive"
        warn(
            f"{setting} is {constant:g}, which is too {'small' if is_small else 'large'} for the units of the data, "
            f"and {effect}. The mean CPUE is {words.significant(mean)}, and a usual constant is a tenth of that."
        )
