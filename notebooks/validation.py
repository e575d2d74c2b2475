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
    f"A small fishery of {estimates['year'].nunique()} years, whose stock falls and partly recovers, is simulated {replicates} times in each",
    "of four scenarios. With *even fishing* vessels choose squares at random. When the *fleet contracts* it shrinks and",
    "gathers on the best squares, while the stock keeps its range. When the *stock contracts* it gathers in its best",
    "habitat, and the fleet follows. When *catchability rises* fishing is even, but a hook catches",
    f"{SCENARIOS['catchability_rises'].creep:.0%} more each year. The methods use their default settings and derived weights,",
    f"but only {BAGS} trees a stage.",
    f"Fits that did not converge, {(replicates - table['replicates']).max()} at most for a method, are left out."
    if (table["replicates"] < replicates).any()
    else "",
)

# %%
main = table[table["method"] == "mixed_w0.8"].set_index("scenario")
worst = main["trend_bias"].abs().idxmax()
best = [f"{words.name(rows['error'].idxmin())} ({words.name(name).lower()})" for name, rows in scenarios.items()]
bias = f"{words.change(main['trend_bias'][worst])} a year"
chapter.say(
    "{numref}`tab-validation` scores each method against the truth; {numref}`fig-validation-bias` and",
    "{numref}`fig-validation-series` show the bias.",
    f"The smallest errors are those of {words.listing(best)}, though differences within twice the Monte Carlo error mean little.",
    f"The mixed model’s w0.8 index does worst in the scenario *{words.name(worst).lower()}*, where its trend is out by {bias}.",
    f"Its 95% intervals cover the truth in {words.span(main['coverage'], words.percent)} of the years.",
    "No method here can tell rising catchability from rising abundance.",
)
chapter.finding(
    f"In simulations with a known stock, the trend of w0.8 is out by up to {words.percent(abs(main['trend_bias'][worst]))} a year,",
    f"and its 95% intervals cover the truth in {words.span(main['coverage'], words.percent)} of the years",
    "({ref}`sec-validation`).",
)

# %%
shown = table[["scenario", "method"]].assign(scenario=table["scenario"].mask(table["scenario"].duplicated(), ""))
columns = {"scenario": ("Scenario", words.name), "method": ("Method", words.name)}
for measure, heading in (("trend_bias", "Trend bias (% a year)"), ("error", "Error (%)"), ("coverage", "Coverage (%)")):
    shown[measure], shown[f"{measure}_mc"] = 100 * table[measure], 100 * table[f"{measure}_mc_error"]
    columns |= {measure: (heading, "+.1f" if measure == "trend_bias" else ".1f"), f"{measure}_mc": ("±", ".1f")}
chapter.table(
    "tab-validation",
    shown,
    "Simulated performance of each method. Trend bias is the yearly slope of the log of estimate over truth, and error is "
    f"that log’s root mean square. Coverage is of the 95% intervals. Values are means of {replicates} replicates, ± their "
    "Monte Carlo error.",
    columns,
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
    "Simulated indices relative to the truth, as means over the replicates. The area-weighted ones are the mixed model’s.",
    alt="For each scenario, five indices divided by the true abundance, by year.",
    numbers=ratios.stack().to_frame("ratio"),
)
