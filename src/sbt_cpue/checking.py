"""The command `check`: an account of every input."""

from collections.abc import Iterator

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.report import Report
from sbt_cpue.errors import InputError, quietly
from sbt_cpue.estimators.cells import require_longitude
from sbt_cpue.studies.previous import previous_index


def reports(analysis: Analysis) -> Iterator[Report]:
    """Each input's report, as it is read."""
    try:
        yield analysis.selection.report
    except InputError:
        yield analysis.source.report  # how the columns were understood often explains the error
        raise
    yield from (report for _, report in analysis.weight_files)
    analysis.strata  # noqa: B018 (fails if weights can be neither read nor derived)
    _select_as_the_chapters_do(analysis)
    yield from analysis.supplied_series()[1]
    yield from (data.report for data in analysis.haul_sets() if not data.simulated)
    if previous := analysis.settings.comparison.previous:
        years = previous_index(previous, analysis.settings.index.series).index
        yield Report(previous.name, f"an earlier build, of {words.spans(years)}")


def _select_as_the_chapters_do(analysis: Analysis) -> None:
    """What passes here must be readable by every chapter, some of which have years of their own."""
    settings = analysis.settings
    if settings.index.method != "mixed":
        require_longitude(analysis, settings.index.method)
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
