"""The notes that go with the assessment's files, for a recipient who has neither the paper nor the manual."""

import textwrap
from collections.abc import Collection

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index.inflation import InflatedDraws
from sbt_cpue.studies.primary.dataset import Dataset
from sbt_cpue.studies.primary.index import Index
from sbt_publish.notebooks.tables import spelt_out

_ITEM = textwrap.TextWrapper(100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
_USE = (
    "The covariance matrix is nearly singular, because every draw is scaled in this way. Use it only with a "
    "catchability that is estimated.",
    "A lognormal likelihood without a bias correction treats its observation as a median. The median is lower than the "
    "mean by the factor 1 / sqrt(1 + CV^2).",
    "An operating model that reads the column CV gives less weight to uncertain years. Remove the column to give all "
    "years the same weight.",
    "A year whose index or CV is zero or less is left out of operating_model_cpue.csv, and is a comment in "
    "stock_synthesis_index.txt. Remove its row and column from the covariance.",
    "In stock_synthesis_index.txt, a season has the calendar year and month of its middle. In the other files, it has "
    "the year in which it starts. The file columns.csv describes every column.",
)


def notes(index: Index, exported: Collection[int]) -> str:
    """Return plain text in ASCII, but for any names that the user's files gave. `exported` are the years with a row."""
    about = (
        "These notes apply to operating_model_cpue.csv, stock_synthesis_index.txt and log_index_covariance.csv. They "
        f"hold the {index.name}, for {words.spans(index.years)}. The file headline.csv has all four series of that "
        "model."
    )
    sections = {
        "Index": [about],
        "Data": _data(index),
        "Uncertainty": [_uncertainty(index)],
        "Catchability": [*_catchability(index), *_omitted_years(index, exported)],
        "Use in an assessment": [_scale(index), *_USE],
    }
    blocks = ["NOTES ON THE FILES FOR THE ASSESSMENT"]
    for heading, paragraphs in sections.items():
        blocks.append("\n".join([heading, *(_ITEM.fill(spelt_out(one)) for one in paragraphs)]))
    return "\n\n".join(blocks) + "\n"


def _data(index: Index) -> list[str]:
    data = index.settings.data
    if data.simulated:
        return ["The data are SIMULATED, and give no information about the real stock."]
    analysis, dataset = index.analysis, Dataset(index.analysis)
    fleets = words.listing(dataset.fleets) or "all fleets in the file"
    found = [
        f"The data are longline catch and effort in {words.months(analysis.records['month'].unique())}, for {fleets}. "
        f"The catch is {dataset.measure}."
    ]
    if not analysis.weight_files:
        not_official = ", and are not CCSBT’s" if data.is_southern_bluefin else ""
        found.append(f"The area weights are derived from the data{not_official}.")
    if dataset.is_public:
        found.insert(
            0,
            "This index is ILLUSTRATIVE. It is calculated from public data, and is not comparable with the indices "
            "that CCSBT uses for management.",
        )
        found.append(
            "CCSBT cautions that reviews in 2006 indicated that catches may have been substantially under-reported "
            "during the preceding 10 to 20 years. The data are not corrected for this, and their last year is "
            "preliminary."
        )
    return found


def _scale(index: Index) -> str:
    advice = "Replace the whole series each year, and let the assessment estimate its catchability."
    if not index.analysis.base_period:
        return (
            "The index is relative, with a mean of 1 over its own years, so every value changes when a year is added. "
            + advice
        )
    return (
        f"The index is relative, with a mean of 1 over the base years {words.spans(index.base_years)}. Its scale "
        "stays the same when a year is added, but a new fit can still revise every value. The CVs are those of the "
        f"ratio to the mean of the base years. {advice}"
    )


def _omitted_years(index: Index, exported: Collection[int]) -> list[str]:
    years = index.analysis.selection.years
    omitted = set(range(years[0], years[-1] + 1)) - set(exported)
    if not omitted:
        return []
    model = "If an operating model adds its creep by row and not by year,"
    if index.settings.data.is_southern_bluefin:
        model = "CCSBT’s operating model adds its creep by row and not by year, so"
    return [
        f"The file operating_model_cpue.csv has no row for {words.spans(omitted)}. {model} an omitted year shifts the "
        "creep of every later year. Allow for this before you use the file."
    ]


def _uncertainty(index: Index) -> str:
    value = "the point estimate" if index.estimator.estimate_is_plug_in else "the mean of the random draws"
    inflation = "The CVs and the covariance are those of the model, and are not inflated. They may be too small."
    if isinstance(index.draws, InflatedDraws):
        test = "a jackknife over squares" if index.draws.factor == index.model_factor else "a test on withheld data"
        inflation = (
            f"The standard errors of the log index are inflated by a factor of {index.draws.factor:.2f}, which was "
            f"estimated by {test}. The CVs and the covariance include this factor."
        )
    return (
        f"The index is {value}. {inflation} They do not cover changes in targeting, discarding or reporting, so let "
        "the assessment estimate an additional error."
    )


def _catchability(index: Index) -> list[str]:
    found = []
    if METHODS[index.method].rows == "sets":
        found.append("The model removes the effects of the vessels, gear and targeting that its formula includes.")
    if index.correction:
        found.append(
            f"The index is already corrected for {index.correction.description}. An operating model may apply its own "
            "creep in catchability. The same increase must not be counted twice."
        )
    else:
        uncorrected = "No" if found else "The index is not corrected for changes in fishing power, and no"
        found.append(
            f"{uncorrected} creep is assumed. If the operating model applies its own creep, that is counted once."
        )
    return [*found, *(trend.warning for trend in index.analysis.unremoved)]
