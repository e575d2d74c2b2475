"""A method's four indices as a table for print."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.compat.studies.headline import Index
from sbt_cpue.index.series import split
from sbt_publish.notebooks.tables import Columns


def printed(index: Index) -> tuple[pd.DataFrame, str, Columns]:
    """The frame, caption and columns. All values have the decimals that the median standard error bears."""
    rows = index.indices
    form = f".{max(words.places((rows['cv'] * rows['estimate'].abs()).median()), 2)}f"
    table: dict[str, pd.Series] = {}
    columns = {"year": ("Year", "d")}
    for name, own in split(rows).items():
        shown = {"estimate": (name.upper() if name.isalpha() else name, form), "cv": ("CV", ".0%")}
        if name == index.series:
            shown |= {"lower": ("Lower", form), "upper": ("Upper", form)}
        table |= {f"{name}_{column}": own[column] for column in shown}
        columns |= {f"{name}_{column}": heading for column, heading in shown.items()}
    caption = (
        f"The four indices of {words.method(index.method)} and their coefficients of variation. Each has mean 1 over "
        f"{words.period(index.years)}. Lower and upper are the ends of the 95% interval of {words.name(index.series)}."
    )
    return pd.DataFrame(table), caption, columns
