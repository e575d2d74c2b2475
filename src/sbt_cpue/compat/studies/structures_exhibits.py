"""The numbers of the chapter on model structures, arranged for its figures."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from sbt_cpue import words
from sbt_cpue.compat.studies.structures import Structures
from sbt_cpue.index.series import tidy

_FACTORS = ("area", "lat", "month")


def unweighted_panels(study: Structures) -> dict[str, pd.DataFrame]:
    """The unweighted series beside raw CPUE: of the models with area and latitude, and of those with squares."""
    table, groups = study.unweighted(), defaultdict(list)
    for model in study.models:
        groups["With squares" if "square" in study.terms(model).factors else "With area and latitude"].append(model)
    return {title: table[[*models, "raw"]] for title, models in groups.items()}


def by_factor(
    records: pd.DataFrame, column: str, summary: str, season: Sequence[int]
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """A column's `mean` or `sum` by year and area, latitude or month: as panels, and as one tidy table."""
    tables = {factor: records.pivot_table(column, "year", factor, summary) for factor in _FACTORS}
    panels = {
        f"By {words.term(factor)}": pd.DataFrame(words.by_level(table, factor)) for factor, table in tables.items()
    }
    panels["By month"] = panels["By month"][
        [words.level("month", month) for month in season if month in tables["month"]]
    ]
    return panels, pd.concat([tidy(table, "level", column).assign(factor=factor) for factor, table in tables.items()])


def by_month(records: pd.DataFrame, season: Sequence[int]) -> pd.DataFrame:
    """Mean CPUE, a row for each month with records in the order of the season, and a column for each area."""
    table = records.pivot_table("cpue", "month", "area")
    return table.loc[[month for month in season if month in table.index]]
