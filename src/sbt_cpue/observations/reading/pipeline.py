"""The one path of every input table: it is read, its layout makes the columns, and its identical rows are settled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sbt_tables.files.frames import Frame
from sbt_tables.header import Wanted
from sbt_tables.reader import read_table
from sbt_tables.table import Table


@dataclass(frozen=True)
class Repeats:
    """What becomes of a row that is identical to an earlier one, and what the author is advised."""

    counted: bool = False
    advice: str = ""


def load(
    path: Path | Frame,
    wanted: Wanted,
    understand: Callable[[Table], Mapping[str, Any]],
    repeats: Callable[[Table], Repeats] = lambda _: Repeats(),
    sheet: str | None = None,
    sheet_setting: str | None = None,
) -> tuple[pd.DataFrame, Table]:
    """The columns that `understand` makes of a file's table, indexed by row number; and the table, with its report."""
    table = read_table(path, wanted, sheet, sheet_setting, usual_table="CPUE_INPUTS")
    rows = pd.DataFrame(understand(table), copy=False).set_axis(table.lines)
    identical = table.repeats()
    if not identical.any():
        return rows, table
    rule, report = repeats(table), table.report
    verb = "is" if identical.sum() == 1 else "are"
    fate = "still counted" if rule.counted else "left out"
    report.warn(f"{{rows}} {verb} identical to an earlier one, and {verb} {fate}.", rule.advice, rows.index[identical])
    return rows if rule.counted else report.keep(rows, ~identical, "Identical to an earlier row"), table
