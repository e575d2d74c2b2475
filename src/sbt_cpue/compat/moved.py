"""Makes the import paths of earlier releases work. moved.txt says where each module and name is now."""

import importlib
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_PREFIX = "sbt_cpue."


@cache
def table() -> dict[str, str]:
    """Return the rows of moved.txt. A key is `module` or `module:name`, without the name of this package."""
    lines = Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines()
    return dict(line.split() for line in lines if not line.startswith("#"))


def install() -> None:
    """Put the finder before Python's own, so that it can also add old names to a module that did not move."""
    sys.meta_path.insert(0, _OldPaths())


class _OldPaths:
    """A finder and a loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        old = name.removeprefix(_PREFIX)
        if spec := PathFinder.find_spec(name, path):
            if not any(key.startswith(f"{old}:") for key in table()):
                return None
            spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
            return spec
        new = _present_module(old)
        return ModuleSpec(name, self, is_package=True) if new and find_spec(new) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave Python to make the empty module."""

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        old, present = module.__name__.removeprefix(_PREFIX), None
        if own_loader := module.__spec__.loader_state:
            module.__spec__.loader = module.__loader__ = own_loader
            own_loader.exec_module(module)
        else:
            present = importlib.import_module(_present_module(old))

        def look_up(name: str) -> Any:
            if new := table().get(f"{old}:{name}"):
                return resolve_name(new)
            value = getattr(present, name) if present and hasattr(present, name) else None
            # A submodule is left for Python to import under its old path, which gives it its old names.
            is_submodule = present and getattr(value, "__name__", "") == f"{present.__name__}.{name}"
            if is_submodule or not (present and hasattr(present, name)):
                raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'", name=name)
            return value

        def names() -> list[str]:
            renamed = [key.removeprefix(f"{old}:") for key in table() if key.startswith(f"{old}:")]
            return [*vars(module), *renamed, *(dir(present) if present else ())]

        module.__getattr__ = look_up  # type: ignore[method-assign]
        module.__dir__ = names  # type: ignore[method-assign]  # a template checks its names against these


def _present_module(old: str) -> str:
    """Follow the row of the module, or else that of its nearest package. The result is empty if there is none."""
    package, _, module = old.rpartition(".")
    if old in table():
        return table()[old]
    return f"{new}.{module}" if package and (new := _present_module(package)) else ""
