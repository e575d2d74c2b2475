"""What a notebook calls: its settings, and its sentences, figures, tables and results.

Each of them is a display output, so a notebook shows the same things in Jupyter as it gives to the book.
"""

import base64
import re
import sys
import warnings
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, Literal

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from sbt_errors import BuildError, CpueWarning
from sbt_publish.figures import drawn, style
from sbt_publish.notebooks import tables, templates
from sbt_publish.notebooks.executed import PROGRESS, RECORD, STOP, for_jupyter
from sbt_publish.project import project
from sbt_publish.settings import parameters
from sbt_publish.system.keeping import cached
from sbt_tables import words

Place = Literal["paper", "supplement"]


class Chapter:
    """A chapter of the paper, through which a notebook gets its settings and gives its text, exhibits and results.

    Parameters
    ----------
    **sections
        The sections of the settings that the notebook's `parameters` cell names, as in `Chapter(name=name)`. In a
        build they are the build's. Outside one, their keys replace those of the nearest paper.yml.
    """

    def __init__(self, **sections: Any) -> None:
        self.settings = parameters.settings_of(sections)
        """Holds the named sections only: a chapter is reused for as long as these are unchanged."""
        self.simulated = bool(project().simulation(self.settings, sections))
        if self.simulated:  # the book says so on every page, but a notebook is read alone
            _emit("notice", {"text/markdown": f"**{project().notebook_notice}**"})
        self._warned: set[str] = set()
        self._results: dict[str, pd.DataFrame] = {}
        warnings.simplefilter("always", CpueWarning)
        warnings.showwarning = self._show_warning

    def write(self, template: str, at: str = "") -> None:
        """Paragraphs of Markdown with Jinja, filled from the variables that are in reach where this is called.

        `at` is the file and line on which the template starts, for the message of an error.
        """
        self.say(templates.fill(template, _variables(), at))

    def stop_if(self, condition: object, reason: str = "") -> None:
        """End the chapter here if the condition holds. The paper then gives the reason, which is a template."""
        if condition:
            text = templates.fill(reason, _variables())
            self.say(text)
            _emit(STOP, {"text/plain": "The chapter ends here."}, text=text)
            warnings.filterwarnings("ignore", "To exit: use")  # IPython's advice on SystemExit
            raise SystemExit

    @staticmethod
    def fill(template: str) -> str:
        """As `write`, but it returns the Markdown: for a caption, or for use in another template."""
        return templates.fill(template, _variables())

    def say(self, *sentences: str) -> None:
        """A paragraph of Markdown. Empty sentences are skipped. Pass a user's text through `words.literal`."""
        if text := " ".join(filter(None, sentences)):
            _emit("text", {"text/markdown": for_jupyter(text)}, text=text)

    def finding(self, *sentences: str, lead: bool = False) -> None:
        """A paragraph for the summary. Those that `lead` come first."""
        text = " ".join(filter(None, sentences))
        _emit("finding", {"text/markdown": f"*For the summary:* {for_jupyter(text)}"}, text=text, lead=lead)

    def values(self, **values: object) -> None:
        """Values that the author's prose can quote by name. One that is None stays unfilled."""
        filled = {name: str(value) for name, value in values.items() if value is not None}
        _emit("values", {"text/plain": "\n".join(f"{name} = {text}" for name, text in filled.items())}, values=filled)

    def result(self, name: str, content: pd.DataFrame | str, as_typed: Collection[str] = ()) -> None:
        """A file in results/: a frame as CSV, or text. The columns `as_typed` hold a user's names, which stay so."""
        if isinstance(content, pd.DataFrame):
            self._results[name] = tables.flat(content)
        text = content if isinstance(content, str) else tables.csv_text(content, as_typed)
        _emit("result", {"text/plain": f"results/{name}"}, name=name, text=text)

    def figure(
        self,
        label: str,
        figure: Figure | Sequence[Figure],
        caption: str,
        *,
        alt: str,
        reproduces: str = "",
        numbers: pd.DataFrame | str | bool | None = None,
        simulated: bool | None = None,
        place: Place | None = None,
    ) -> None:
        """A numbered figure, of one page or several.

        Without `numbers` none are published, as is right for a figure of records. With it, every series that is drawn
        is written to results/LABEL.csv. It is the frame behind the figure, or the name of the result that holds that
        frame, or `True` if there is no frame and nothing in the figure is confidential. If the chapter's inputs are
        public, every figure gives all its series.
        `reproduces` names published exhibits: `smith2014 Figure 4`, `smith2003 Figures 9-12, 17`.
        `place` is the document that prints it, if that is not the one of its section.
        """
        pages = [figure] if isinstance(figure, Figure) else list(figure)
        files = self._write_numbers(label, pages, numbers)
        stamped = self.simulated if simulated is None else simulated
        for number, page in enumerate(pages):
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close(page)  # or it would be shown again at the end of the cell
            png = base64.b64encode(_picture(f"{label} {number}", page, stamped)).decode()
            _emit("image", {"image/png": png, "text/plain": alt}, {"image/png": {"width": 680}}, label=label)
        exhibit = {"label": label, "caption": caption, "alt": alt, "place": place, **files}
        _emit("figure", {"text/markdown": for_jupyter(caption)}, **exhibit, reproduces=list(_published(reproduces)))

    def table(
        self,
        label: str,
        frame: pd.DataFrame,
        caption: str,
        columns: tables.Columns,
        *,
        reproduces: str = "",
        numbers: pd.DataFrame | str | None = None,
        marked: Iterable[bool] = (),
        place: Place | None = None,
    ) -> None:
        """A numbered table. Its CSV is the frame, unless `numbers` gives a tidier one or names a result.

        `marked` says of each row whether it is to stand out. `place` is as for a figure.
        """
        files = []
        if not isinstance(numbers, str):
            self.result(_file_name(label), frame if numbers is None else numbers)
            numbers = _file_name(label)
            files.append(numbers)
        cells = tables.printed(frame, columns)
        lines = [[words.literal(cell) for cell in row] for row in (cells["headings"], *cells["rows"])]
        cells["marked"] = [row for row, is_marked in enumerate(marked) if is_marked]
        for row in cells["marked"]:
            lines[row + 1] = [f"**{cell}**" if cell else "" for cell in lines[row + 1]]
        lines.insert(1, ["--:" if right else ":--" for right in cells["right"]])
        shown = "\n".join([for_jupyter(caption), "", *(f"| {' | '.join(line)} |" for line in lines)])
        exhibit = {"label": label, "caption": caption, "numbers": numbers, "files": files, "place": place, **cells}
        _emit("table", {"text/markdown": shown}, **exhibit, reproduces=list(_published(reproduces)))

    @staticmethod
    def published(name: str) -> pd.DataFrame:
        """Figures printed in one of the papers, from data/published."""
        return pd.read_csv(project().packaged / "data" / "published" / f"{name}.csv")

    @staticmethod
    def progress(done: int, total: int) -> None:
        """Tell the console how far a long cell has come."""
        print(f"{PROGRESS} {done}/{total}", end="\r", file=sys.stderr, flush=True)

    @cached_property
    def _is_public(self) -> bool:
        return project().is_public(self.settings.model_dump())

    def _write_numbers(
        self, label: str, pages: list[Figure], numbers: pd.DataFrame | str | bool | None
    ) -> dict[str, Any]:
        """For a figure's record: the file of its frame, that of its series, and those of the two that it wrote."""
        files = []
        if isinstance(numbers, pd.DataFrame):
            self.result(_file_name(label), numbers)
            numbers = _file_name(label)
            files.append(numbers)
        if not (numbers or self._is_public):
            return {"numbers": None, "drawn": None, "files": files}
        table = numbers if isinstance(numbers, str) else None
        series = drawn.numbers(pages, self._results.get(table or ""), everything=table is None or self._is_public)
        if series.empty and not numbers:  # a picture of no data
            return {"numbers": None, "drawn": None, "files": files}
        name = tables.drawn_name(label)
        self.result(name, series.assign(series=series["series"].map(tables.spelt_out)))
        is_partial = bool((series["mark"] == drawn.UNLISTED).any())
        return {"numbers": table, "drawn": name, "files": [*files, name], "partial": is_partial}

    def _show_warning(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        text = str(message) if category is CpueWarning else f"{category.__name__}: {message}"
        if text not in self._warned:
            self._warned.add(text)
            _emit("warning", {"text/plain": f"Warning: {text}"}, text=text)


def _picture(name: str, page: Figure, stamped: bool) -> bytes:
    """Drawing takes as long as the rest of a chapter whose fits are kept, so a reworded one reuses its pictures."""
    draw, key = partial(style.to_png, page, stamped), parameters.calculation()
    return cached(f"picture {name} of {key}", draw) if key else draw()


def _variables() -> dict[str, Any]:
    """Those of the code that called a method of `Chapter`."""
    frame = sys._getframe(2)
    return {**frame.f_globals, **frame.f_locals}


def _emit(kind: str, shown: dict[str, str], metadata: dict[str, Any] | None = None, /, **record: Any) -> None:
    display({RECORD: {"kind": kind, **record}, **shown}, raw=True, metadata=metadata)


def _file_name(label: str) -> str:
    return label.split("-", 1)[-1].replace("-", "_") + ".csv"


def _published(reproduces: str) -> Iterable[tuple[str, str]]:
    if not reproduces:
        return
    match = re.fullmatch(r"(\w+) (Figure|Table)s? ([\d, -]+)", reproduces)
    if not match:
        raise BuildError(f"Cannot read reproduces='{reproduces}'. Write it as 'smith2014 Figures 11-13, 15'.")
    for first, last in re.findall(r"(\d+)(?:-(\d+))?", match[3]):
        yield from ((match[1], f"{match[2]} {number}") for number in range(int(first), int(last or first) + 1))
