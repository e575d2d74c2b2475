"""The ways to an index, a module each, all with the interface of `base.Estimator`."""

from importlib import import_module

from sbt_cpue.estimators.base import Estimator

# By method, its module and class. Each is imported only when asked for, since some bring slow libraries.
_CLASSES = {
    "nominal": "nominal.Nominal",
    "mixed": "mixed.Mixed",
    "mixed_weighted": "mixed.MixedWeighted",
    "fixed": "mixed.Fixed",
    "tweedie": "tweedie.Tweedie",
    "trees": "trees.Trees",
    "gam": "gam.Gam",
    "field": "field.Field",
}


def estimator(method: str) -> type[Estimator]:
    """The class of a method. Calling it on an analysis fits it."""
    module, name = _CLASSES[method].split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)
