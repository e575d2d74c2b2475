# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   sbt_cpue:
#     release: 0.3.0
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
from sbt_cpue.data import breaks
from sbt_cpue.data.fleets import full_name
from sbt_cpue.indices.series import totals_by_year
from sbt_cpue.plots import maps, series
from sbt_cpue.publish.chapter import Chapter

# %%
chapter = Chapter(data=data, model=model)
analysis = Analysis(chapter.settings)
chosen = chapter.settings.data
records = analysis.records
report = analysis.selection.report

# %%
fleets = [code if full_name(code) == code else f"{full_name(code)} ({code})" for code in analysis.selection.fleets]
ages = analysis.source.ages
empty = (records["catch"] == 0).sum()

chapter.write("""
The data come from {% if chapter.simulated %}a simulated fishery{% else %}{{ report.layout }} ({{ report.name }})
{%- endif %}{% if fleets %}, for the fleet{{ "s" if fleets[1:] else "" }} of {{ fleets | listing }}{% endif %}.
{% if chapter.simulated %}They resemble SBT data, but say nothing about the real stock.{% endif %}
{% if ages %}Catch is in fish of {{ ages }}.{% else %}Catch is in fish, of whatever ages the file counts.{% endif %}
{% if analysis.source.retained %}It is of fish retained, so any that were released or discarded are missing.{% endif %}
{% if ages == "all ages" %}CCSBT’s own indices count only fish of age 4 and older.{% endif %}
A record is
{% if "lon" not in records %}one row of the table, which has no longitude,
{% elif "fleet" in records %}one fleet’s 5° square in one month,
{% else %}one 5° square in one month,{% endif %}
and its CPUE is its catch per 1,000 hooks. Latitude is that of a square’s northern edge.
{% if chosen.first_month > 1 %}
A year starts in {{ [chosen.first_month] | months }}, and is named after the calendar year in which it starts.
{% endif %}
The selection is of {{ chosen.areas | areas }} in {{ chosen.months | months }} ({numref}`tab-selection`).
It leaves {{ records | length | count("record") }} in {{ analysis.years | period }}, with
{{ records.hooks.sum() | amount }} hooks and {{ records.catch.sum() | amount }} fish.
{% if empty %}Nothing was caught in {{ empty | thousands }} of the records ({{ (empty / records | length) | percent }}).
{% else %}Every record has some catch.{% endif %}
{% for note in report.notes %}{{ note | capital }} {% endfor %}
""")

# %%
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

# %%
last = analysis.years[-1]
chapter.values(
    records=f"{len(records):,}",
    period=words.period(analysis.years),
    first_year=analysis.years[0],
    last_year=last,
)

# %%
totals = totals_by_year(records)
most = totals["hooks"].max()
peaks = totals.index[totals["hooks"] == most]

chapter.write("""
{% if peaks | length == totals | length %}
The records hold {{ most | amount }} hooks a year ({numref}`fig-effort`).
{% else %}
The records hold most hooks in {{ peaks | spans }}, at {{ most | amount }} ({numref}`fig-effort`).
{% if last not in peaks %}In {{ last }} they hold {{ totals.hooks[last] | amount }}.{% endif %}
{% endif %}
{% if "lon" in records %}{numref}`fig-map` shows where the hooks were set.
{% else %}Without longitude no map can be drawn.{% endif %}
""")

# %%
changes = breaks.find_breaks(analysis.selection.cells)
chapter.result("breaks.csv", changes)

chapter.write("""
A *cell* is any {{ "square in one month" if "lon" in records else "row" }}, whether or not it has the hooks for a
record. The fished cells were searched for an abrupt, lasting change in their number, their size or their share of zero
catches, such as a new way of reporting would bring.
{% for row in changes.itertuples() %}{{ breaks.describe(row) }} {% else %}There is no such change.{% endfor %}
{% if not changes.empty %}No model here allows for that, so the years on either side may not be comparable.{% endif %}
""")

# %%
panels = {
    "Hooks (millions)": totals["hooks"] / 1e6,
    "Catch (thousands of fish)": totals["catch"] / 1e3,
    "Records": totals["records"],
    "Nominal CPUE (fish per 1,000 hooks)": analysis.nominal,
}
panels = {title: values.to_frame("total") for title, values in panels.items()}
chapter.result("records_by_year.csv", totals.assign(nominal=analysis.nominal))
chapter.figure(
    "fig-effort",
    series.lines(panels, "", share=False, row_height=1.2),
    "Hooks, catch, number and nominal CPUE of each year’s records. Nominal CPUE is their catch over their hooks.",
    alt="Four line charts over the years: hooks, catch, number of records and nominal CPUE.",
    numbers="records_by_year.csv",
)

# %%
if "lon" in records:
    squares = records.groupby(["lat", "lon"])[["hooks", "catch"]].sum()
    panels = {
        "Hooks (millions)": squares["hooks"] / 1e6,
        "Fish per 1,000 hooks": 1000 * squares["catch"] / squares["hooks"],
    }
    caption = chapter.fill("""
    Hooks and nominal CPUE of the records by 5° square, {{ analysis.years | period }}. Colours follow the square root
    of the value. Numbered outlines enclose each statistical area’s squares. Coastlines are from Natural Earth.
    """)
    chapter.figure(
        "fig-map",
        maps.squares(panels, areas=records),
        caption,
        alt="Two maps of the fishing grounds, with squares shaded by total hooks and by CPUE.",
    )
