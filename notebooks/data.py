# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-data)=
# # Data

# %% tags=["parameters"]
data = None
model = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import totals_by_year
from sbt_cpue.plots import maps, series
from sbt_cpue.publish.chapter import Chapter

chapter = Chapter(data=data, model=model)
analysis = Analysis(chapter.settings)
records, report, ages = analysis.records, analysis.selection.report, analysis.source.ages
period, totals = words.period(analysis.years), totals_by_year(records)

# %%
source = "a simulated fishery" if chapter.simulated else f"{report.layout} ({words.literal(report.name)})"
fleets, chosen = analysis.selection.fleets, chapter.settings.data
whose = f", for the {'fleet' if len(fleets) == 1 else 'fleets'} {words.listing(fleets)}" if fleets else ""
square = "one fleet’s 5° square in one month" if "fleet" in records else "one 5° square in one month"
unit = square if "lon" in records else "one row of the table, which has no longitude"
empty = int((records["catch"] == 0).sum())
chapter.say(
    f"The data come from {source}{words.literal(whose)}.",
    "They resemble SBT data, but say nothing about the real stock." if chapter.simulated else "",
    f"Catch is in fish of {ages}." if ages else "Catch is in fish, of whatever ages the file counts.",
    "CCSBT’s own indices count only fish of age 4 and older." if ages == "all ages" else "",
    f"A record is {unit}, and its CPUE is its catch per 1,000 hooks.",
    "Latitude is that of a square’s northern edge.",
    f"A year starts in {words.months([chosen.first_month])}, and is named after the calendar year in which it starts."
    if chosen.first_month > 1
    else "",
    f"The selection is of {words.areas(chosen.areas)} in {words.months(chosen.months)} ({{numref}}`tab-selection`).",
    f"It leaves {words.count(len(records), 'record')} in {period}, with",
    f"{words.amount(records['hooks'].sum())} hooks and {words.amount(records['catch'].sum())} fish.",
    f"Nothing was caught in {empty:,} of the records ({words.percent(empty / len(records))})."
    if empty
    else "Every record has some catch.",
    *(words.literal(words.capital(note)) for note in report.notes),
)
chapter.table(
    "tab-selection",
    report.table(),
    "Selection of the records. Each step acts on the rows that the one before it kept.",
    {
        "step": "Step",
        "dropped": ("Rows dropped", lambda rows: f"{rows:,}" if rows else "–"),
        "kept": ("Rows kept", ",d"),
    },
)
chapter.values(records=f"{len(records):,}", period=period, first_year=analysis.years[0], last_year=analysis.years[-1])

# %%
most, last = totals["hooks"].max(), analysis.years[-1]
peaks = totals.index[totals["hooks"] == most]
if len(peaks) == len(totals):
    effort = [f"The records hold {words.amount(most)} hooks a year ({{numref}}`fig-effort`)."]
else:
    effort = [
        f"The records hold most hooks in {words.spans(peaks)}, at {words.amount(most)} ({{numref}}`fig-effort`).",
        "" if last in peaks else f"In {last} they hold {words.amount(totals['hooks'][last])}.",
    ]
chapter.say(
    *effort,
    "{numref}`fig-map` shows where the hooks were set."
    if "lon" in records
    else "Without longitude no map can be drawn.",
)
panels = {
    "Hooks (millions)": totals["hooks"] / 1e6,
    "Catch (thousands of fish)": totals["catch"] / 1e3,
    "Records": totals["records"],
    "Nominal CPUE (fish per 1,000 hooks)": analysis.nominal,
}
chapter.result("records_by_year.csv", totals.assign(nominal=analysis.nominal))
chapter.figure(
    "fig-effort",
    series.lines(
        {title: values.to_frame("total") for title, values in panels.items()}, "", share=False, row_height=1.2
    ),
    "Hooks, catch, number and nominal CPUE of each year’s records. Nominal CPUE is their catch over their hooks.",
    alt="Four line charts over the years: hooks, catch, number of records and nominal CPUE.",
    numbers="records_by_year.csv",
)

# %%
if "lon" in records:
    squares = records.groupby(["lat", "lon"])[["hooks", "catch"]].sum()
    cpue = 1000 * squares["catch"] / squares["hooks"]
    chapter.figure(
        "fig-map",
        maps.squares({"Hooks (millions)": squares["hooks"] / 1e6, "Fish per 1,000 hooks": cpue}, areas=records),
        f"Hooks and nominal CPUE of the records by 5° square, {period}. {maps.ROOT_SCALE} Numbered outlines enclose "
        "each statistical area’s squares. Coastlines are from Natural Earth.",
        alt="Two maps of the fishing grounds, with squares shaded by total hooks and by CPUE.",
    )
