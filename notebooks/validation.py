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
# (sec-validation)=
# # Simulation: the methods against a known stock
#
# **Everything in this section is simulated**, and uses none of the data above. Only a simulation knows the true
# abundance, and it shows how the methods behave under its own assumptions, not which of those hold at sea.

# %% tags=["parameters"]
validation = None

# %%
from dataclasses import replace

from sbt_cpue import words
from sbt_cpue.data.simulation import Scenario
from sbt_cpue.methods import METHODS
from sbt_cpue.plots import multiples, scores
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import simulations

# %%
# A pair runs from the first year to the last. `seeking` is how strongly vessels prefer the squares with many fish,
# `crowding` how tightly the stock keeps to its best habitat, and `creep` the yearly rise in catchability.
even = Scenario(years=(2001, 2016), visits=(130, 130), crowding=(1, 1), seeking=(0, 0), habit=0, thinning=3)
scenarios = {
    "even_fishing": even,
    "fleet_contracts": replace(even, visits=(170, 80), seeking=(0, 2.5)),
    "stock_contracts": replace(even, crowding=(1, 2.5), seeking=(1, 1)),
    "catchability_rises": replace(even, creep=0.02),
}

# %%
# The series of each method that are scored.
scored = {method: ["cs"] for method in METHODS if method != "mixed_weighted"}
scored["fixed"] = ["cs", "vs", "w0.8", "w0.5"]
scored["mixed"] = ["cs", "vs", "w0.8", "w0.5"]
scored["tweedie"] = ["cs", "vs"]

# What differs from the default settings, since every method is fitted many times.
smaller = {
    "index.draws": 400,
    "trees.bags": 20,
    "gam.k": {"hooks": 4, "month": 4, "lat": 4, "lon": 6, "year": 5},
    "gam.presence": ["hooks", "month", "lon", "lat"],
    "gam.positive": ["hooks", "month", "lon", "lat", "lon:lat", "month:lat", "lon:month", "year:lat", "year:lon"],
}

# %%
chapter = Chapter(validation=validation)
replicates = chapter.settings.validation.replicates
estimates = simulations.estimates(scenarios, scored, smaller, chapter.settings.validation, chapter.progress)
table = simulations.scores(estimates)

# %%
failed = (replicates - table["replicates"]).max()

chapter.write("""
A small fishery of {{ estimates.year.nunique() }} years, whose stock falls and partly recovers, is simulated
{{ replicates }} times in each of {{ scenarios | length | spelt }} scenarios. With *even fishing* vessels choose squares
at random. When the *fleet contracts* it shrinks and gathers on the best squares, while the stock keeps its range. When
the *stock contracts* it gathers in its best habitat, and the fleet follows. When *catchability rises* fishing is even,
but a hook catches {{ scenarios.catchability_rises.creep | number(".0%") }} more each year. The methods use their
default settings and derived weights, but there are only {{ smaller["trees.bags"] }} trees a stage, and the GAM has
fewer and smaller smooths.
{% if failed %}Fits that did not converge, {{ failed }} at most for a method, are left out.{% endif %}
""")

# %%
best = table.loc[table.groupby("scenario", sort=False)["error"].idxmin()]
wins = [
    f"{words.name(method)} ({', '.join(words.name(name).lower() for name in rows['scenario'])})"
    for method, rows in best.groupby("method", sort=False)
]
constant = table[[not scenarios[name].creep for name in table["scenario"]]].set_index("scenario")
described = {"mixed_w0.8": "the mixed model’s w0.8 index", "field_cs": "the field’s Constant Squares"}

chapter.write("""
Each method is scored by the bias of its trend ({numref}`tab-validation`, {numref}`fig-validation-bias`,
{numref}`fig-validation-series`), its error ({numref}`tab-validation-error`) and the coverage of its intervals
({numref}`tab-validation-coverage`).
{% if wins | length == 1 %}{{ best.method.iloc[0] | name }} has the smallest error in every scenario,
{% else %}The smallest errors are those of {{ wins | listing }},{% endif %}
though differences within twice the Monte Carlo error mean little.
{% for method, said in described.items() if method in constant.method.values %}
{% set rows = constant[constant.method == method] %}
{% set bias = rows.trend_bias.abs() %}
While catchability is constant, the trend of {{ said }} is out by at most {{ bias.max() | percent }} a year
({{ bias.idxmax() | name | lower }}), and its 95% intervals cover the truth in
{{ rows.coverage | span(words.percent, "{} to {}") }} of the years.
{% endfor %}
No method here can tell rising catchability from rising abundance.
""")

# %%
chapter.result("validation.csv", table)
measures = {
    "trend_bias": ("+.1f", "Simulated bias in the trend, in % a year: the slope of the log of estimate over truth."),
    "error": (".1f", "Simulated error, in %: the root mean square of the log of estimate over truth."),
    "coverage": (".0f", "Simulated coverage, in %: the share of years in which the 95% interval holds the truth."),
}
columns = {"method": ("Method", words.name)} | {name: (words.name(name), format) for name in scenarios}

for measure, (form, meaning) in measures.items():
    rows = table.dropna(subset=measure).set_index(["method", "scenario"])
    values = (100 * rows[measure]).apply(words.number, spec=form)
    errors = (100 * rows[f"{measure}_mc_error"]).apply(words.number, spec=form.lstrip("+"))
    caption = f"{meaning} Values are means of {replicates} replicates, ± their Monte Carlo error."
    label = "tab-validation" if measure == "trend_bias" else f"tab-validation-{measure}"
    chapter.table(label, (values + " ± " + errors).unstack(sort=False), caption, columns, numbers="validation.csv")

# %%
chapter.figure(
    "fig-validation-bias",
    scores.scores(table, "trend_bias", "Trend bias (% a year)", 0),
    "Simulated bias in the trend of each method. Bars are twice the Monte Carlo error.",
    alt="For each scenario, the trend bias of each method with an error bar.",
    numbers="validation.csv",
)

# %%
ratios = estimates.assign(ratio=estimates["estimate"] / estimates["truth"])
ratios = ratios.pivot_table("ratio", ["scenario", "year"], "method")
shown = {"nominal": "nominal", "mixed_w0.8": "mixed", "trees": "trees", "gam_cs": "gam", "field_cs": "field"}
titles = {method: words.name(key) for key, method in shown.items() if key in ratios}
chapter.figure(
    "fig-validation-series",
    multiples.crossed(ratios.rename(columns=shown).loc[list(scenarios)], "Estimate ÷ truth", titles),
    "Simulated indices relative to the truth, as means over the replicates.",
    alt="For each scenario, five indices divided by the true abundance, by year.",
    numbers=ratios.stack().to_frame("ratio"),
)
