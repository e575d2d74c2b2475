"""The function that fits the model of single sets."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sbt_cpue.methods.model import with_cpue
from sbt_cpue.methods.sets.fitted import SetsFit
from sbt_cpue.methods.sets.specification import SetsModel
from sbt_cpue.settings.sets import Sets


def fit_sets(
    sets: pd.DataFrame,
    *,
    formula: str | None = None,
    family: str = "tweedie",
    power: float | None = None,
    presence: str | None = None,
    knots: Mapping[str, Sequence[float]] | None = None,
    reference: Mapping[str, object] | None = None,
    gear: Sequence[str] = (),
    roles: Mapping[str, str] | None = None,
    publish: Sequence[str] = (),
    fleets: Sequence[str] = (),
    first_month: int = 1,
) -> SetsFit:
    """Fit a generalised additive mixed model to single sets, as `gam(method = "REML")` of R's mgcv does.

    Parameters
    ----------
    sets
        A row for each set, as `Analysis.rows_for("sets")` gives it: `year`, `month`, `lat`, `lon`, `hooks`, `catch`
        and any other variable of the formulas. A set with a missing variable is left out.
    formula
        A formula of mgcv, with `catch` or `cpue` as its response. The default has year, month, square and vessel, and
        any targeting, fleet and `gear`.
    family
        `tweedie`, or `delta_lognormal` for a binomial model of presence and a normal model of log CPUE.
    power
        The Tweedie power. By default it is estimated.
    presence
        The terms of the binomial part, if they differ from those of `formula`. Log hooks is added to them.
    knots
        By variable, the two ends of its cyclic smooths, or all the knots of its cubic smooths.
    reference
        By variable, the value to predict at. The default is the median of a number, or the commonest level of a factor.
    gear
        The columns that the default formula adds: as smooths if they hold numbers, and otherwise as factors.
    roles
        The standard name, such as `vessel`, of each heading of the file that a formula may use in its place.
    publish
        The factors whose levels may all be published.
    fleets
        The values of any column `fleet`, in order. Predictions are for the first.
    first_month
        The month in which a year starts.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> sets = sbt.Analysis().within((2016, 2020)).of_single_sets().rows_for("sets")  # simulated
    >>> fit = sbt.fit_sets(sets, formula='catch ~ year + s(month, k=4) + s(square, bs="re")')
    >>> fit.terms["term"].tolist()
    ['year', 's(month)', 's(square)']
    """
    options = Sets(formula=formula, family=family, power=power, presence=presence, knots=knots, reference=reference)
    model = SetsModel(
        **dict(options),
        gear=tuple(gear),
        roles=dict(roles or {}),
        publish=tuple(publish),
        fleets=tuple(fleets),
        first_month=first_month,
    )
    return SetsFit(with_cpue(sets), model)
