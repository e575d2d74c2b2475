"""A package's public names, each loaded when it is first used."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def exports(package: str, names: Mapping[str, str]) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Return the package's `__all__`, `__getattr__` and `__dir__`. `names` gives the module that defines each name."""

    def load(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module '{package}' has no attribute '{name}'", name=name)
        module = import_module(names[name])
        return module if names[name] == f"{package}.{name}" else getattr(module, name)

    return list(names), load, lambda: list(names)
