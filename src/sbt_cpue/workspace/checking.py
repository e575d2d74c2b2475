"""The command `check`: an account of every input."""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.checks import breaks
from sbt_cpue.studies.comparisons import other_series
from sbt_cpue.studies.comparisons.previous import Previous
from sbt_cpue.studies.primary import ages
from sbt_cpue.studies.primary.index import reduction_for_inflation, require_base_years
from sbt_cpue.studies.refitting.sensitivity import warning_as
from sbt_cpue.workspace.privacy import refuse_vessel_names
from sbt_errors import InputError, attempt, quietly, warn
from sbt_tables.report import Report


def reports(analysis: Analysis) -> Iterator[Report]:
    """Each input's report, as it is read."""
    if not analysis.has_catch_and_effort:
        yield from (data.report for data in analysis.haul_sets())
        refuse_vessel_names(analysis.settings)
        return
    try:
        yield analysis.selection.report
    except InputError:
        yield analysis.source.report  # how the columns were understood often explains the error
        raise
    yield from (report for _, report in analysis.weight_files)
    analysis.strata  # noqa: B018 (fails if weights can be neither read nor derived)
    _select_as_the_chapters_do(analysis)
    analysis.tell_of_catchability()
    with quietly():
        ages.groups(analysis)
    yield from _of_cases(analysis)
    yield from analysis.supplied_series()[1]
    with quietly():
        other_series.supplied(analysis)  # fails if a description is of no series
    yield from (data.report for data in analysis.haul_sets() if not data.simulated)
    refuse_vessel_names(analysis.settings)
    if folder := analysis.settings.comparison.previous:
        previous, index = Previous(folder), analysis.settings.index
        previous.file("records_by_year.csv")
        _, values = previous.index(index.method, index.series)
        yield Report(folder.name, f"an earlier build, of {words.spans(values.index)}")


def _of_cases(analysis: Analysis) -> Iterator[Report]:
    """Of the files that only a case of sensitivity names. A case that selects nothing is a gap, and no error."""
    for name, case in analysis.settings.sensitivity.items():
        changed = analysis.with_settings(case)
        with warning_as(name, analysis):
            _, error = attempt(partial(attrgetter("strata", "correction"), changed))
        if error:
            warn(f"The sensitivity case '{name}' cannot be fitted, and will have no values. {error}")
            continue
        if changed.settings.data.file != analysis.settings.data.file:
            yield changed.selection.report
        if changed.settings.weights != analysis.settings.weights:
            yield from (report for _, report in changed.weight_files)


def _select_as_the_chapters_do(analysis: Analysis) -> None:
    """What passes here must be readable by every chapter, some of which have years of their own."""
    settings = analysis.settings
    analysis.rows_for(settings.index.method)  # fails if the data cannot carry the primary model
    require_base_years(analysis)
    if settings.index.widen:
        reduction_for_inflation(analysis)
    for row in breaks.find_breaks(analysis.selection.cells).itertuples():
        warn(f"{breaks.describe(row)} A change in reporting at that time could affect the index.")
    for chapter in ("structures", "trees", "backtest"):
        if chapter in settings.chapters and (years := getattr(settings, chapter).years):
            try:
                with quietly():
                    own = analysis.within(years)
                    _ = own.strata if chapter == "structures" else own.selection
            except InputError as error:
                raise InputError(
                    f"Setting '{chapter}.years': {error}".replace("data.years", f"{chapter}.years")
                ) from None
