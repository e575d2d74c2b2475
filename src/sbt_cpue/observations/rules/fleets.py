"""Which fleets' rows are used, and whether they can be pooled."""

from difflib import get_close_matches

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations.rules.scope import warn_of_default
from sbt_cpue.observations.table import Observations
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report

_COMBINED = "COMBINED"
_UNLIKE = 1.25  # the ratio of two fleets' catch rates beyond which pooling them is warned of
_SPELLINGS = (
    {"jp", "jpn", "jap", "japan"}, {"kr", "kor", "korea"}, {"tw", "twn", "taiwan"}, {"au", "aus", "australia"},
    {"nz", "nzl", "newzealand"}, {"za", "zaf", "southafrica"}, {"id", "idn", "indonesia"},
)  # fmt: skip


def of_fleets(source: Observations, data: Data, report: Report) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the chosen fleets, with any whose fleet is blank; and those fleets, if any are chosen."""
    rows, chosen = source.rows, list(dict.fromkeys(fleet.strip().upper() for fleet in data.fleets))
    is_set = not data.is_default("fleets") and chosen != list(Data().fleets)
    if "code" in rows:
        if is_set and "fleet" not in rows and chosen != [_COMBINED]:
            return _of_codes(rows, chosen, report), chosen
        rows = _keep(rows, "code", [_COMBINED], f"Code other than {_COMBINED}", "the column DATA_CODE", report)
        is_set = is_set and chosen != [_COMBINED]
    if "fleet" not in rows:
        if is_set:
            raise InputError(
                f"{report.name} has no column of fleets, so data.fleets cannot apply. "
                "Remove the setting, or name the column in data.columns.fleet."
            )
        return rows, []
    is_foreign = not data.is_southern_bluefin and not (rows["fleet"] == chosen[0]).any()
    if not is_set and (source.uses_all_fleets or is_foreign):
        return rows, []
    rows = _keep(rows, "fleet", chosen, f"Fleet other than {words.listing(chosen)}", "data.fleets", report)
    warn_of_default("fleets", "list their fleets in it", data, report)
    return rows, chosen


def name_unchosen(rows: pd.DataFrame, data: Data, report: Report) -> list[str]:
    """Say which fleets a table that is read whole holds. Returns them, the default or else the largest first."""
    hooks = rows[rows["fleet"] != ""].groupby("fleet")["hooks"].sum().sort_values(ascending=False, kind="stable")
    present = sorted(hooks.index, key=lambda fleet: fleet not in data.fleets)
    if present and present != list(data.fleets):
        column = report.columns["fleet"][0]
        report.tell(
            f"every fleet in the column {column} is used: {words.listing(present, most=12)}.",
            f"To choose among them, list them in data.fleets and set data.columns.fleet to {column}.",
        )
    return present


def warn_of_pooling(rows: pd.DataFrame, data: Data, report: Report) -> None:
    """Fleets whose catch rates differ, over all years or year by year, have no effect in the model."""
    if "fleet" not in rows or rows["fleet"].nunique() < 2 or rows["catch"].sum() == 0:
        return
    yearly = rows.groupby("year")[["catch", "hooks"]].transform("sum")
    totals = rows.assign(expected=rows["hooks"] * yearly["catch"] / yearly["hooks"]).groupby("fleet")
    sums = totals[["catch", "hooks", "expected"]].sum()
    rates = 1000 * sums["catch"] / sums["hooks"]
    if any(rate.max() > _UNLIKE * rate.min() for rate in (rates, sums["catch"] / sums["expected"])):
        report.warn(
            f"the mixed model pools {len(rates)} fleets with different catch rates "
            f"({words.span(rates, words.significant, 'from {} to {}')} {data.cpue_unit}), "
            "so a shift of effort between them changes its index.",
            f"They are {words.listing(rates.index, most=12)}. Add fleet to model.fixed, or choose one in data.fleets.",
        )


def _keep(rows: pd.DataFrame, column: str, chosen: list[str], step: str, setting: str, report: Report) -> pd.DataFrame:
    present = sorted(set(rows[column].unique()) - {""})
    if absent := [fleet for fleet in chosen if fleet not in present]:
        raise InputError(
            f"{report.name} has no rows of the {column} {words.listing(absent)}. "
            f"It has {words.listing(present, most=12) or 'none'}. Check {setting}."
        )
    _warn_of_other_spellings(rows[column], chosen, report)
    return report.keep(rows, rows[column].isin([*chosen, ""]), step)


def _of_codes(rows: pd.DataFrame, chosen: list[str], report: Report) -> pd.DataFrame:
    """CPUE_INPUTS has no column of fleets, but its codes name the parts of the combined rows."""
    if _COMBINED in chosen:
        raise InputError(f"{report.name}: the {_COMBINED} rows repeat the effort of the others. Check data.fleets.")
    rows = rows.rename(columns={"code": "fleet"})
    rows = _keep(rows, "fleet", chosen, f"Code other than {words.listing(chosen)}", "data.fleets", report)
    report.tell(f"data.fleets chose the rows of {words.listing(chosen)}, in place of the {_COMBINED} ones.")
    return rows


def _warn_of_other_spellings(codes: pd.Series, chosen: list[str], report: Report) -> None:
    """Codes that are left out, and are either like a chosen one or very rare."""
    keys = {spelling.key(fleet) for fleet in chosen}
    keys = keys.union(*(spellings for spellings in _SPELLINGS if spellings & keys))
    counts = codes[~codes.isin([*chosen, ""])].value_counts()
    rare = min(2, len(codes) / 20)
    alike = [
        code
        for code, times in counts.items()
        if times <= rare or get_close_matches(spelling.key(code), keys, cutoff=0.85)
    ]
    if alike:
        found, meant = words.listing(alike, most=5), words.listing(chosen, joiner="or")
        finding = f"the rows of {found} are left out, though {meant} may be meant."
        report.tell(finding, "If so, spell them in the same way.", codes.index[codes.isin(alike)])
