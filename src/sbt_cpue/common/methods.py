"""The one table of the ways to an index. It imports no estimator, since some of those bring slow libraries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """What an estimator declares of itself."""

    estimator: str
    """Its module and class."""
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
    has_min_hooks: bool = True
    """Whether it is fitted to the records, and not to all the cells."""
    backtested: bool = True

    # Their names in 0.4.0.
    headline_series = property(lambda self: self.primary_series)
    hook_floor = property(lambda self: self.has_min_hooks)


METHODS = {
    "nominal": Method(
        "sbt_cpue.methods.nominal:Nominal", "nominal CPUE", "Nominal CPUE", "Nominal", "#777777", (1, 1.2),
    ),
    "fixed": Method(
        "sbt_cpue.methods.mixed:Fixed", "the fixed-effects model", "Fixed effects", "Fixed", "#000000", (4, 1.5),
        sections=("model",), backtested=False,
    ),
    "mixed": Method(
        "sbt_cpue.methods.mixed:Mixed", "the mixed model", "Mixed model", "Mixed", "#009E73", (5, 1.3, 1, 1.3),
        sections=("model",), primary_series="w0.8",
    ),
    "mixed_weighted": Method(
        "sbt_cpue.methods.mixed:MixedWeighted", "the mixed model weighted by hooks", "Mixed, weighted by hooks",
        "Weighted", "#56B4E9", (4, 1.5), sections=("model",),
    ),
    "tweedie": Method(
        "sbt_cpue.methods.tweedie:Tweedie", "the Tweedie model", "Tweedie model", "Tweedie", "#CC79A7", (8, 2),
        sections=("model",),
    ),
    "trees": Method(
        "sbt_cpue.methods.trees:Trees", "the tree model", "Bagged trees", "Trees", "#E69F00",
        sections=("trees",), has_min_hooks=False,
    ),
    "gam": Method(
        "sbt_cpue.methods.gam:Gam", "the delta GAM", "Delta GAM", "GAM", "#D55E00", (4, 1.5),
        sections=("gam",), primary_series="cs", has_min_hooks=False,
    ),
    "field": Method(
        "sbt_cpue.methods.field:Field", "the spatio-temporal model", "Spatio-temporal model", "Spatio-temporal",
        "#0072B2", primary_series="cs", has_min_hooks=False,
    ),
}  # fmt: skip
