# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-validation)=
# # Simulation: which index can be trusted?
#
# **Everything in this section is simulated**, and uses none of the data above. Only a simulation knows the true
# abundance, and it shows how the methods behave under its own assumptions, not which of those hold at sea.

# %% tags=["parameters"]
validation = None

# %%
import pandas as pd

from sbt_cpue import words
from sbt_cpue.plots import effects, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.validation import BAGS, SCENARIOS, scores, validate

chapter = Chapter(validation=validation)
replicates = chapter.settings.validation.replicates
estimates = validate(chapter.settings.validation, chapter.progress)
table = scores(estimates)
scenarios = {name: rows.set_index("method") for name, rows in table.groupby("scenario", sort=False)}

# %%
chapter.say(
    f"A small fishery of {estimates['year'].nunique()} years, whose stock falls and partly recovers, is simulated",
    f"{replicates} times in each of four scenarios. With *even fishing* vessels choose squares at random. When the",
    "*fleet contracts* it shrinks and gathers on the best squares, while the stock keeps its range. When the *stock",
    "contracts* it gathers in its best habitat, and the fleet follows. When *catchability rises* fishing is even, but",
    f"a hook catches {SCENARIOS['catchability_rises'].creep:.0%} more each year. The methods use their default",
    f"settings and derived weights, but only {BAGS} trees a stage.",
    f"Fits that did not converge, {(replicates - table['replicates']).max()} at most for a method, are left out."
    if (table["replicates"] < replicates).any()
    else "",
)

# %%
main = table[table["method"] == "mixed_w0.8"].set_index("scenario")
worst = main["trend_bias"].abs().idxmax()
best = [f"{words.name(rows['error'].idxmin())} ({words.name(name).lower()})" for name, rows in scenarios.items()]
covered = words.span(main["coverage"], words.percent, "{} to {}")
bias = f"{words.change(main['trend_bias'][worst])} a year"
chapter.say(
    "{numref}`tab-validation` scores each method against the truth; {numref}`fig-validation-bias` and",
    "{numref}`fig-validation-series` show the bias.",
    f"The smallest errors are those of {words.listing(best)},",
    "though differences within twice the Monte Carlo error mean little.",
    f"The mixed model’s w0.8 index does worst in the scenario *{words.name(worst).lower()}*,",
    f"where its trend is out by {bias}.",
    f"Its 95% intervals cover the truth in {covered} of the years.",
    "No method here can tell rising catchability from rising abundance.",
)
chapter.finding(
    "In simulations with a known stock, the trend of w0.8 is out by up to",
    f"{words.percent(abs(main['trend_bias'][worst]))} a year, and its 95% intervals cover the truth in {covered} of",
    "the years ({ref}`sec-validation`).",
)

# %%
measures = {
    "trend_bias": ("Trend bias (% a year)", "+.1f"),
    "error": ("Error (%)", ".1f"),
    "coverage": ("Coverage (%)", ".0f"),
}
rows = []
for measure, (heading, form) in measures.items():
    shown = table.dropna(subset=measure).set_index(["method", "scenario"])[[measure, f"{measure}_mc_error"]] * 100
    texts = shown.apply(lambda row, form=form: f"{words.number(row.iloc[0], form)} ± {row.iloc[1]:{form[-3:]}}", axis=1)
    block = texts.unstack(sort=False).reset_index()
    rows.append(block.assign(measure=[heading, *[""] * (len(block) - 1)]))
chapter.table(
    "tab-validation",
    pd.concat(rows),
    "Simulated performance of each method. Trend bias is the yearly slope of the log of estimate over truth, and error "
    f"is that log’s root mean square. Coverage is of the 95% intervals. Values are means of {replicates} replicates, ± "
    "their Monte Carlo error.",
    {"measure": "Measure", "method": ("Method", words.name)} | {name: (words.name(name), format) for name in scenarios},
    numbers=table,
)

# %%
chapter.figure(
    "fig-validation-bias",
    effects.scores(table, "trend_bias", "Trend bias (% a year)", 0),
    "Simulated bias in the trend of each method. Bars are twice the Monte Carlo error.",
    alt="For each scenario, the trend bias of each method with an error bar.",
    numbers="validation.csv",
)
ratios = estimates.assign(ratio=estimates["estimate"] / estimates["truth"]).pivot_table(
    "ratio", ["scenario", "year"], "method"
)
methods = {"nominal": "nominal", "mixed_cs": "cs", "mixed_vs": "vs", "mixed_w0.8": "w0.8", "trees": "trees"}
chapter.figure(
    "fig-validation-series",
    series.lines(
        {words.name(name): ratios.loc[name, list(methods)].rename(columns=methods) for name in scenarios},
        "Estimate ÷ truth",
        level=1,
        row_height=1.2,
    ),
    "Simulated indices relative to the truth, as means over the replicates. "
    "The area-weighted ones are the mixed model’s.",
    alt="For each scenario, five indices divided by the true abundance, by year.",
    numbers=ratios.stack().to_frame("ratio"),
)
