# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-validation)=
# # Simulation: the methods against a known stock
#
# **Everything in this section is simulated**, and uses none of the data above. Only a simulation knows the true
# abundance, and it shows how the methods behave under its own assumptions, not which of those hold at sea.

# %% tags=["parameters"]
validation = None

# %%
from sbt_cpue import words
from sbt_cpue.plots import scores, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import validation as study

chapter = Chapter(validation=validation)
replicates = chapter.settings.validation.replicates
estimates = study.validate(chapter.settings.validation, chapter.progress)
table = study.scores(estimates)
scenarios = study.SCENARIOS

# %%
chapter.say(
    f"A small fishery of {estimates['year'].nunique()} years, whose stock falls and partly recovers, is simulated",
    f"{replicates} times in each of four scenarios. With *even fishing* vessels choose squares at random. When the",
    "*fleet contracts* it shrinks and gathers on the best squares, while the stock keeps its range. When the *stock",
    "contracts* it gathers in its best habitat, and the fleet follows. When *catchability rises* fishing is even, but",
    f"a hook catches {scenarios['catchability_rises'].creep:.0%} more each year. The methods use their",
    f"default settings and derived weights, but there are only {study.BAGS} trees a stage, and the GAM has fewer and",
    "smaller smooths.",
    f"Fits that did not converge, {(replicates - table['replicates']).max()} at most for a method, are left out."
    if (table["replicates"] < replicates).any()
    else "",
)

# %%
chapter.say(
    "{numref}`tab-validation` scores each method against the truth; {numref}`fig-validation-bias` and",
    "{numref}`fig-validation-series` show the bias.",
    study.describe_best(table),
    study.describe(table, "mixed_w0.8", "the mixed model’s w0.8 index"),
    study.describe(table, "field_cs", "the field’s Constant Squares"),
    "No method here can tell rising catchability from rising abundance.",
)

# %%
chapter.table(
    "tab-validation",
    study.printed(table),
    "Simulated performance of each method. Trend bias is the yearly slope of the log of estimate over truth, and error "
    f"is that log’s root mean square. Coverage is of the 95% intervals. Values are means of {replicates} replicates, ± "
    "their Monte Carlo error.",
    {"measure": "Measure", "method": ("Method", words.name)} | {name: (words.name(name), format) for name in scenarios},
    numbers=table,
)

# %%
chapter.figure(
    "fig-validation-bias",
    scores.scores(table, "trend_bias", "Trend bias (% a year)", 0),
    "Simulated bias in the trend of each method. Bars are twice the Monte Carlo error.",
    alt="For each scenario, the trend bias of each method with an error bar.",
    numbers="validation.csv",
)
ratios = estimates.assign(ratio=estimates["estimate"] / estimates["truth"]).pivot_table(
    "ratio", ["scenario", "year"], "method"
)
shown = {"nominal": "nominal", "mixed_w0.8": "mixed", "trees": "trees", "gam_cs": "gam", "field_cs": "field"}
chapter.figure(
    "fig-validation-series",
    series.lines(
        {words.name(name): ratios.loc[name].filter(shown).rename(columns=shown) for name in scenarios},
        "Estimate ÷ truth",
        level=1,
        row_height=1.2,
    ),
    "Simulated indices relative to the truth, as means over the replicates. "
    "The mixed model’s is w0.8, and the GAM’s and the field’s are Constant Squares.",
    alt="For each scenario, five indices divided by the true abundance, by year.",
    numbers=ratios.stack().to_frame("ratio"),
)
