"""Which rows of a table of hauls are used, with every other one counted."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import areas
from sbt_cpue.settings import Hauls
from sbt_tables import spelling
from sbt_tables.report import Report
from sbt_tables.table import FILL_DOWN


def select_hauls(frame: pd.DataFrame, name: str, settings: Hauls, report: Report, located: bool) -> pd.DataFrame:
    """The hauls that the settings choose, and that lack nothing. If `located`, their areas come from positions."""

    def keep(values: pd.Series, chosen: pd.Series, key: str, described: str) -> pd.DataFrame:
        """A haul without the value stays, to be counted under that name."""
        step = f"{key.capitalize()} outside {described}"
        return report.keep(frame, chosen | values.isna(), step, f"Check hauls.{name}.{key}s.")

    if settings.years:
        frame = keep(frame["year"], frame["year"].between(*settings.years), "year", words.period(settings.years))
    if settings.months:
        frame = keep(frame["month"], frame["month"].isin(settings.months), "month", words.months(settings.months))
    if located:
        frame = areas.within_any(frame, frame[settings.area], report)
    if settings.areas:
        levels = frame[settings.area]
        numbers = levels.map({level: spelling.area_number(level) for level in levels.unique()})
        frame = keep(levels, numbers.isin(areas.with_synonyms(settings.areas)), "area", words.spans(settings.areas))

    losses = {"Zero or missing effort": ~(frame["effort"] > 0)}
    losses |= {f"No value for {heading}": frame[heading].isna() for heading in frame.columns}
    left = report.lose(frame, losses, f"Fill in what is known, with 0 where nothing was caught. {FILL_DOWN}")
    report.name_depleted_years(frame["year"].dropna(), left["year"])
    if located and set(left[settings.area].unique()) >= areas.PARTS:
        report.note(areas.JOINED)
        return left.replace({settings.area: dict.fromkeys(areas.PARTS, areas.JOINT)})
    return left
