"""The one table of the ways to an index. It imports no method, since some of those bring slow libraries."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Method:
    """What the rest of the package needs to know of a method."""

    function: str
    """The module and the function that fit it. Each keyword of the function takes the setting of that name."""
    phrase: str
    """As it stands within a sentence, in the singular."""
    title: str
    """In a table or a legend."""
    short: str
    """Before the name of a series, as in `Mixed CS`."""
    colour: str
    dashes: tuple[float, ...] = ()
    """The lengths of its line's strokes and gaps, which tell it apart in greyscale."""
    sections: tuple[str, ...] = ()
    """The sections of the settings that its fit reads, besides `data` and `weights`."""
    primary_series: str | None = None
    """Its usual series, if it may be the primary model. For that it needs draws."""
    rows: Literal["records", "cells", "fleet_cells", "sets"] = "records"
    """Which table of the selection it is fitted to. The index of records sums over strata, and others over squares."""
    arguments: dict[str, Any] = field(default_factory=dict)
    """Arguments of the function that do not follow the settings."""
    backtested: bool = True

    @property
    def has_min_hooks(self) -> bool:
        """Whether it is fitted only to the cells that reach the minimum effort."""
        return self.rows == "records"

    headline_series = property(lambda self: self.primary_series)  # its name in the notebooks of 0.3.0 and 0.4.0


METHODS = {
    "nominal": Method(
        "sbt_cpue.methods.nominal:fit_nominal", "nominal CPUE", "Nominal CPUE", "Nominal", "#777777", (1, 1.2),
    ),
    "fixed": Method(
        "sbt_cpue.methods.mixed:fit_fixed", "the fixed-effects model", "Fixed effects", "Fixed", "#000000", (4, 1.5),
        sections=("model",), backtested=False,
    ),
    "mixed": Method(
        "sbt_cpue.methods.mixed:fit_mixed", "the mixed model", "Mixed model", "Mixed", "#009E73", (5, 1.3, 1, 1.3),
        sections=("model",), primary_series="w0.8",
    ),
    "mixed_weighted": Method(
        "sbt_cpue.methods.mixed:fit_mixed", "the mixed model weighted by hooks", "Mixed, weighted by hooks",
        "Weighted", "#56B4E9", (4, 1.5), sections=("model",), arguments={"weight_by_hooks": True},
    ),
    "tweedie": Method(
        "sbt_cpue.methods.tweedie:fit_tweedie", "the Tweedie model", "Tweedie model", "Tweedie", "#CC79A7", (8, 2),
        sections=("model",),
    ),
    "trees": Method(
        "sbt_cpue.methods.trees:fit_trees", "the tree model", "Bagged trees", "Trees", "#E69F00",
        sections=("trees",), rows="cells",
    ),
    "gam": Method(
        "sbt_cpue.methods.gam.fit:fit_gam", "the delta GAM", "Delta GAM", "GAM", "#D55E00", (4, 1.5),
        sections=("gam",), primary_series="cs", rows="fleet_cells",
    ),
    "field": Method(
        "sbt_cpue.methods.field:fit_field", "the spatio-temporal model", "Spatio-temporal model", "Spatio-temporal",
        "#0072B2", primary_series="cs", rows="fleet_cells",
    ),
    "sets": Method(
        "sbt_cpue.methods.sets.fit:fit_sets", "the model of single sets", "Model of single sets", "Single sets",
        "#882255", (6, 1.2, 1, 1.2, 1, 1.2), sections=("sets",), primary_series="cs", rows="sets",
    ),
}  # fmt: skip


def chapter_of(method: str) -> str:
    """The chapter that describes a method which can be the primary model."""
    return "model" if method == "mixed" else method
