"""The analysis of each age group, and the refusal of ages that the data cannot give."""

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.settings.values import age_limits
from sbt_errors import InputError


def groups(analysis: Analysis) -> dict[str, Analysis]:
    """For each group of `index.ages`, as it was typed, the same analysis on the catch of those ages alone."""
    require_catch_by_age(analysis)
    return {group: _of_group(analysis, group) for group in analysis.settings.index.ages}


def require_catch_by_age(analysis: Analysis) -> None:
    """Stop if `index.ages` asks for groups of a catch that has no ages."""
    if not analysis.settings.index.ages or analysis.source.by_age:
        return
    name = analysis.source.report.name
    if "catch" in analysis.settings.data.columns:
        raise InputError(
            f"index.ages needs catch by age, but the columns that data.columns.catch names in {name} are not columns "
            "of ages. Remove index.ages, or remove data.columns.catch if there is a column for each age."
        )
    raise InputError(
        f"index.ages needs catch by age, but {name} has none. Remove index.ages, or give a column for each age, with "
        "headings such as AGE_4 and AGE_5."
    )


def require_asked_ages(analysis: Analysis) -> None:
    """Stop unless the catch is of the ages from `data.youngest_age` to `data.oldest_age`."""
    data, source = analysis.settings.data, analysis.source
    if source.ages != (asked := words.ages(data.youngest_age, data.oldest_age)):
        counted = source.ages or "ages that are not stated"
        raise InputError(
            f"It asks for fish of {asked}, but the catch that is read from {source.report.name} is of {counted}."
        )


def _of_group(analysis: Analysis, group: str) -> Analysis:
    youngest, oldest = age_limits(group)
    columns = {role: names for role, names in analysis.settings.data.columns.items() if role != "catch"}
    own = analysis.changed("data", youngest_age=youngest, oldest_age=oldest, columns=columns)
    try:
        require_asked_ages(own)
        if not own.selection.cells["catch"].any():
            raise InputError("no fish of these ages were caught in the selected data.")
    except InputError as error:
        # The reader's advice, which follows its first sentence, is about other settings.
        *start, rest = str(error).rpartition(analysis.source.report.name)
        cause = "".join(start) + rest.partition(". ")[0].removesuffix(".")
        raise InputError(f"The group '{group}' of index.ages: {cause}. Change or remove this group.") from None
    return own
