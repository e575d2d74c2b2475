"""Rewrites the lists of names in docs/api.md and tests/promises/earlier_names.md: python .ci/list_names.py"""

import re
from pathlib import Path

from sbt_cpue import plots, words

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "sbt_cpue"
PAGES = (ROOT / "docs" / "api.md", ROOT / "tests" / "promises" / "earlier_names.md")


def current(package: Path) -> dict[str, list[str]]:
    """The names in a package's table, by the comment that they stand under."""
    table = (package / "__init__.py").read_text("utf-8").partition("_NAMES = {")[2]
    groups = re.split(r"^ +# (.*)$", table, flags=re.M)[1:]
    return {title: re.findall(r'"(\w+)":', lines) for title, lines in zip(groups[::2], groups[1::2], strict=True)}


def earlier() -> dict[str, list[str]]:
    """By module, the names that tests/promises freezes. Those of `words` are all current."""
    modules: dict[str, set[str]] = {}
    current_names = {*words.__all__, *plots.__all__}
    for file in (ROOT / "tests" / "promises").glob("helpers_*.txt"):
        for path in re.findall(r"^[\w.]+", file.read_text("utf-8"), re.M):
            module, _, name = re.sub(r"(\.[A-Z]\w*)\..*", r"\1", path).rpartition(".")  # less a class's members
            if module and module[0].islower() and not (module in ("words", "plots") and name in current_names):
                modules.setdefault(module, set()).add(name)
    return {f"`{module}`": sorted(names) for module, names in sorted(modules.items())}


def table(heading: str, groups: dict[str, list[str]]) -> str:
    """In Markdown, a row for each group that has names."""
    rows = [f"| {title} | {', '.join(f'`{name}`' for name in names)} |\n" for title, names in groups.items() if names]
    return "".join([f"| {heading} | Names |\n|---|---|\n", *rows])


def renewed(page: str) -> str:
    """The page, with a new table under each of its marks."""
    tables = {
        "sbt": table("In `sbt`", current(PACKAGE)),
        "plots": table("In `sbt.plots`", current(PACKAGE / "plots")),
        "words": table("In `sbt.words`", {"Numbers and lists as text": words.__all__}),
        "earlier": table("Module of `sbt_cpue`", earlier()),
    }
    for key, text in tables.items():
        mark = f"<!-- .ci/list_names.py writes this table: {key} -->\n\n"
        if mark not in page:
            continue
        before, after = page.split(mark)
        page = before + mark + text + re.sub(r"\A(\|.*\n)*", "", after)
    return page


if __name__ == "__main__":
    for file in PAGES:
        file.write_text(renewed(file.read_text("utf-8")), "utf-8", newline="\n")
