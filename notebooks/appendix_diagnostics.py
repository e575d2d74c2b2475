# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-appendix-diagnostics)=
# # Further diagnostics of the mixed model

# %% tags=["parameters"]
data = None
model = None

# %%
import numpy as np

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices import influence
from sbt_cpue.indices.series import split
from sbt_cpue.plots import effects, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import mixed

chapter = Chapter(data=data, model=model)
analysis = Analysis(chapter.settings)
fit, records = analysis.fit, analysis.records
factors = mixed.with_influence(fit)
over_time = {factor: mixed.varying(fit, factor, "year") for factor in ("area", "lat")}
annual = {factor: influence.annual_influence(fit, records, factor) for factor in factors}
overall = {factor: words.percent(influence.overall_influence(values)) for factor, values in annual.items()}

# %%
chapter.say(
    "This appendix shows the mixed model’s effects, and then the residuals of each year."
    if factors or any(over_time.values())
    else "This appendix shows the mixed model’s residuals in each year.",
    "Residuals are scaled to those of a record of average effort." if chapter.settings.model.weight_by_hooks else "",
    "A term’s influence {cite:p}`bentley2012` is the factor by which the spread of a year’s records over its levels "
    "multiplies that year’s unstandardised CPUE. The overall influence, its mean distance from 1 over the years, is "
    f"{words.listing(f'{share} for {words.term(factor)}' for factor, share in overall.items())}."
    if factors
    else "",
)
for factor, number in (("area", 14), ("lat", 15)):
    if term := over_time[factor]:
        table = fit.effects(term)
        panels = {level: rows[["effect"]] for level, rows in words.by_level(split(table, factor), factor).items()}
        chapter.figure(
            f"fig-{factor}-year",
            series.lines(panels, "Effect on log CPUE", columns=3 if len(panels) > 4 else 4, level=0, row_height=1.1),
            f"{words.capital(words.term(term))} effects over time. A year without records there is a gap.",
            alt=f"A panel for each {words.term(factor)}, showing its effect on log CPUE in each year.",
            reproduces=f"chambers2014 Figure {number}",
            numbers=table,
        )

# %%
for factor in factors:
    coefficients, shares = fit.effects(factor), influence.distribution(records, factor)
    chapter.figure(
        f"fig-influence-{factor}",
        effects.influence(factor, coefficients, shares, annual[factor], chapter.settings.data.first_month),
        f"Coefficients, distribution and influence of {words.term(factor)}. The coefficients multiply CPUE and have "
        f"95% bars; a circle’s area is its share of the year’s records. The overall influence is {overall[factor]}.",
        alt=f"The effect of each {words.term(factor)}, its share of each year’s records, and the yearly influence.",
        numbers=shares.merge(coefficients).join(annual[factor], on="year"),
    )

# %%
records = records.assign(
    fitted=fit.fitted, residual=fit.scaled_residuals, area=records["hooks"] / records["hooks"].mean()
)
years, sd = dict(iter(records.groupby("year"))), fit.dispersion**0.5
chapter.figure(
    "fig-fitted-by-year",
    points.by_year(
        {year: points.residuals(r["fitted"], r["residual"], "Fitted value", sd, r["area"]) for year, r in years.items()}
    ),
    "Residuals against fitted values, by year. A symbol’s area follows its hooks; lines are at zero and "
    "±1.96 residual SD.",
    alt="A small scatter plot of residuals against fitted values for each year.",
    reproduces="chambers2014 Figure 11",
)
chapter.figure(
    "fig-quantiles-by-year",
    points.by_year({year: points.quantiles(r["residual"], size=r["area"]) for year, r in years.items()}),
    "Normal quantile plots of the residuals, by year. A symbol’s area follows its hooks; "
    "lines pass through the quartiles.",
    alt="A small normal quantile plot of the residuals for each year.",
    reproduces="chambers2014 Figure 12",
)
chapter.figure(
    "fig-hooks-by-year",
    points.by_year(
        {year: points.residuals(np.log(r["hooks"]), r["residual"], "Log hooks", sd) for year, r in years.items()}
    ),
    "Residuals against log hooks, by year. Lines are at zero and ±1.96 residual SD.",
    alt="A small scatter plot of residuals against log hooks for each year.",
    reproduces="chambers2014 Figure 13",
)
