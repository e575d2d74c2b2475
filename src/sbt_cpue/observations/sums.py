"""Cells and records, as sums of the table of observations."""

import pandas as pd

from sbt_cpue.observations.table import BYCATCH, Observations, cell_keys

ALL_FLEETS = "all"
_EXACT = 1 / 1024  # multiples of this, such as whole numbers, have the same sum in any order


def sum_by_cell(observations: Observations, by_fleet: bool = False) -> pd.DataFrame:
    """Sum the hooks and the catch of each 5° square in each month.

    Parameters
    ----------
    observations
        The rows that `select` gives.
    by_fleet
        Whether each fleet has rows of its own, named in the column `fleet`.

    Returns
    -------
    A frame with `year`, `month`, `area`, `lat`, `lon`, `hooks`, `catch` and `cpue`, which is the catch per 1,000 hooks.
    Any bycatch (`bet` and `yft`) is also per 1,000 hooks. Rows without a longitude are sorted but not summed, because
    they may be of different squares. The records of the mixed model are the cells that reach the minimum effort.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> data = sbt.Analysis().settings.data
    >>> cells = sbt.sum_by_cell(sbt.select(sbt.read(data), data))
    >>> records = cells.query("hooks >= @data.min_hooks")
    >>> len(records) == len(sbt.Analysis().records) < len(cells)
    True
    """
    return with_rates(totals(observations.rows, by_fleet))


def totals(rows: pd.DataFrame, by_fleet: bool = False) -> pd.DataFrame:
    """Return the hooks and the catches of each cell, or of each fleet in each cell."""
    if by_fleet:
        fleets = rows.groupby("fleet") if "fleet" in rows and len(rows) else [(ALL_FLEETS, rows)]
        return pd.concat([totals(own).assign(fleet=fleet) for fleet, own in fleets], ignore_index=True)
    keys = cell_keys(rows)
    amounts = [name for name in ("hooks", "catch", "all_ages", *BYCATCH) if name in rows]
    table = rows[keys + amounts].astype({key: int for key in keys if rows[key].dtype.kind == "f"})
    # Sorted first, so that the order of the file's rows cannot reach even the last digit of a sum.
    if "lon" not in keys or any((table[name] % _EXACT).any() for name in amounts):
        table = table.sort_values(keys + amounts, ignore_index=True)
    return table.groupby(keys, as_index=False).sum() if "lon" in keys else table


def with_rates(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with `cpue`, and with any bycatch as a rate. Both are per 1,000 hooks."""
    rates = {name: 1000 * cells[name] / cells["hooks"] for name in ("catch", *BYCATCH) if name in cells}
    return cells.assign(cpue=rates.pop("catch"), **rates)
