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

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import totals_by_year
from sbt_cpue.plots import maps, series
from sbt_cpue.publish.chapter import Chapter

chapter = Chapter(data=data)
analysis = Analysis(chapter.settings)
records, report, ages = analysis.records, analysis.selection.report, analysis.source.ages
period, totals = words.period(analysis.years), totals_by_year(records)

# %%
source = "a simulated fishery" if chapter.simulated else f"{report.layout} ({words.literal(report.name)})"
unit = "one 5° square in one month" if "lon" in records else "one row of the table, which has no longitude"
fleets = words.listing(analysis.selection.fleets)
chapter.say(
    f"The data come from {source}{f', for the fleet {words.literal(fleets)}' if fleets else ''}.",
    "They resemble SBT data, but say nothing about the real stock." if chapter.simulated else "",
    f"Catch is in fish of {ages}." if ages else "Catch is in fish, of whatever ages the file counts.",
    "CCSBT’s own indices count only fish of age 4 and older." if ages == "all ages" else "",
    f"A record is {unit}, and its CPUE is its catch per 1,000 hooks.",
    "Latitude is that of a square’s northern edge.",
    f"The selection ({{numref}}`tab-selection`) leaves {len(records):,} records in {period}, with",
    f"{records['hooks'].sum() / 1e6:,.1f} million hooks and {records['catch'].sum():,.0f} fish.",
    f"Nothing was caught in {words.percent((records['catch'] == 0).mean())} of them.",
)
chapter.say(*(words.literal(words.capital(note)) for note in report.notes))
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
chapter.finding(
    f"This paper standardises longline CPUE{f' of fish of {ages}' if ages else ''} over {period},",
    f"from {len(records):,} records of {source}.",
    lead=True,
)

# %%
peak, last = totals["hooks"].idxmax(), analysis.years[-1]
chapter.say(
    f"Effort was greatest in {peak}, at {totals['hooks'].max() / 1e6:,.1f} million hooks ({{numref}}`fig-effort`).",
    f"In {last} it was {words.percent(totals['hooks'][last] / totals['hooks'].max())} of that." if peak != last else "",
    "{numref}`fig-map` shows where it lay." if "lon" in records else "Without longitude no map can be drawn.",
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
    "Effort, catch, records and nominal CPUE by year. Nominal CPUE is a year’s catch over its hooks.",
    alt="Four line charts over the years: hooks, catch, number of records and nominal CPUE.",
    numbers="records_by_year.csv",
)

# %%
if "lon" in records:
    squares = records.groupby(["lat", "lon"])[["hooks", "catch"]].sum()
    cpue = 1000 * squares["catch"] / squares["hooks"]
    chapter.figure(
        "fig-map",
        maps.squares({"Hooks (millions)": squares["hooks"] / 1e6, "Fish per 1,000 hooks": cpue}),
        f"Effort and nominal CPUE by 5° square, {period}. Coastlines are from Natural Earth.",
        alt="Two maps of the southern oceans, with squares shaded by total hooks and by CPUE.",
    )
