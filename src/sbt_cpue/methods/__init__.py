"""The ways to an index, a module each, all with the interface of `base.Estimator`. `methods.py` lists them."""

from pkgutil import resolve_name

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.methods.base import Estimator
from sbt_errors import InputError


def estimator(method: str) -> type[Estimator]:
    """The class of a method. Calling it on an analysis fits it."""
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. The methods are {words.listing(METHODS)}.")
    return resolve_name(METHODS[method].estimator)
