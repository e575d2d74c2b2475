"""The settings that a notebook is given in a build, and how it carries them once it is published."""

import ast
import pprint
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from sbt_errors import BuildError
from sbt_publish.notebooks.cell_options import PARAMETERS
from sbt_publish.notebooks.executed import GIVEN, Executed, joined
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.settings.inputs import Inputs
from sbt_publish.settings.parameters import request_for

_HOW_TO_CHANGE = (
    "It contains the settings of its build. To change a key, give it in the `parameters` cell, as in "
    '`section = {"key": value}`, and run all the cells. The other keys stay as they were.'
)


@dataclass(frozen=True)
class Given:
    """The sections that a notebook's `parameters` cell names, and those that they imply."""

    named: list[str]
    inputs: Inputs

    @classmethod
    def of(cls, chapter: str, cell: str, inputs: Inputs) -> Self:
        """From the code of a chapter's `parameters` cell."""
        try:
            names = _assigned(ast.parse(cell))
        except SyntaxError as error:
            raise BuildError(f"Chapter {chapter}: its parameters cell is not valid Python: {error.msg}.") from None
        if unknown := [name for name in names if name not in inputs.settings]:
            raise BuildError(
                f"Chapter {chapter}: its parameters cell names '{unknown[0]}', which is not a section of the settings."
            )
        return cls(names, inputs)

    @classmethod
    def to(cls, path: Path, inputs: Inputs) -> Self:
        """For the notebook in this file."""
        return cls.of(path.stem, Script.read(path).parameters_cell, inputs)

    @classmethod
    def once(cls, executed: Executed, inputs: Inputs) -> Self:
        """For a notebook that has run. Its file need not be parsed, which would take longer than reusing it."""
        cells = (joined(cell["source"]) for cell in executed.cells if PARAMETERS in cell["metadata"].get("tags", ()))
        return cls.of(executed.name, next(cells, ""), inputs)

    @property
    def parameters(self) -> dict[str, Any]:
        """What papermill injects."""
        return {name: self.inputs.settings[name] for name in self.named}

    @property
    def sections(self) -> dict[str, Any]:
        """All that the notebook can read."""
        return {name: self.inputs.settings[name] for name in project().sections_for(self.inputs.validated, self.named)}

    @property
    def files(self) -> dict[str, str]:
        """The SHA-256 of each input that those sections name."""
        return {entry["name"]: entry["sha256"] for entry in self.inputs.described(self.sections)}

    def carried_by(self, executed: Executed) -> Executed:
        """The notebook as it is published. Papermill's cell would overrule a reader's, so another takes its place."""
        if not self.named:
            return executed
        request = request_for(f"`{name}`" for name in self.files)
        note = f"{request} {_HOW_TO_CHANGE}"
        cells = [{"cell_type": "markdown", "id": "inputs", "metadata": {"tags": ["remove-cell"]}, "source": note}]
        for cell in executed.cells:
            tags = cell["metadata"].get("tags", ())
            if PARAMETERS in tags:
                cells.append(cell | {"source": self._unset(joined(cell["source"]))})
            elif "injected-parameters" in tags:
                metadata = {"tags": ["remove-cell"], GIVEN: list(self.sections)}
                cells.append(cell | {"metadata": metadata, "source": self._call()})
            else:
                cells.append(cell)
        return Executed.of(executed.name, cells)

    def _unset(self, source: str) -> str:
        """The parameters cell with every section at None. The build overruled any other value there."""
        statements = [ast.unparse(statement) for statement in ast.parse(source).body]
        wanted = [f"{name} = None" for name in self.sections]
        if set(statements) <= set(wanted):
            return "\n".join([source.rstrip(), *(line for line in wanted if line not in statements)])
        return "\n".join([*(line for line in statements if not _assigned(ast.parse(line))), *wanted])

    def _call(self) -> str:
        carried = self.sections
        with_files = {setting.split(".")[0] for setting in self.inputs.names}
        further = (name for name in project().optional_sections(carried) if name not in with_files)
        carried |= {name: self.inputs.settings[name] for name in further}
        shown = pprint.pformat(carried, width=100, sort_dicts=False, compact=True).replace("\n", "\n" + " " * 13)
        lines = [
            "# The settings of the build. Make your changes in the cell above.",
            f"from {project().package}.publish.parameters import as_built",
            "",
            "as_built(",
            "    globals(),",
            f"    named={self.named},",
            f"    files={self.files},",
            f"    settings={shown},",
            ")",
        ]
        return "\n".join(lines)


def _assigned(code: ast.AST) -> list[str]:
    names = (node.id for node in ast.walk(code) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    return list(dict.fromkeys(names))
