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
from sbt_cpue.studies.effects import varying, with_influence

# %%
chapter = Chapter(data=data, model=model)
analysis = Analysis(chapter.settings)
records = analysis.records
fit = analysis.fit

# %%
over_time = {factor: varying(fit, factor, "year") for factor in ("area", "lat")}
annual = {factor: influence.annual_influence(fit, records, factor) for factor in with_influence(fit)}
overall = {factor: influence.overall_influence(values) for factor, values in annual.items()}
shares = [f"{words.percent(share)} for {words.term(factor)}" for factor, share in overall.items()]

chapter.write("""
{% if annual or over_time.area or over_time.lat %}
This appendix shows the mixed model’s effects, and then the residuals of each year.
{% else %}This appendix shows the mixed model’s residuals in each year.{% endif %}
{% if chapter.settings.model.weight_by_hooks %}Residuals are scaled to those of a record of average effort.{% endif %}
{% if annual %}
A term’s influence {cite:p}`bentley2012` is the factor by which the spread of a year’s records over its levels
multiplies that year’s unstandardised CPUE. The overall influence, its mean distance from 1 over the years, is
{{ shares | listing }}.
{% endif %}
""")

# %%
for factor, number in (("area", 14), ("lat", 15)):
    if term := over_time[factor]:
        table = fit.effects(term)
        by_level = words.by_level(split(table, factor), factor)
        panels = {level: rows[["effect"]] for level, rows in by_level.items()}
        chapter.figure(
            f"fig-{factor}-year",
            series.lines(panels, "Effect on log CPUE", columns=3 if len(panels) > 4 else 4, level=0, row_height=1.1),
            chapter.fill("{{ term | term | capital }} effects over time. A year without records there is a gap."),
            alt=f"A panel for each {words.term(factor)}, showing its effect on log CPUE in each year.",
            reproduces=f"chambers2014 Figure {number}",
            numbers=table,
        )

# %%
for factor in annual:
    coefficients = fit.effects(factor)
    spread = influence.distribution(records, factor)
    caption = chapter.fill("""
    Coefficients, distribution and influence of {{ factor | term }}. The coefficients multiply CPUE and have 95% bars;
    a circle’s area is its share of the year’s records. The overall influence is {{ overall[factor] | percent }}.
    """)
    chapter.figure(
        f"fig-influence-{factor}",
        effects.influence(factor, coefficients, spread, annual[factor], chapter.settings.data.first_month),
        caption,
        alt=f"The effect of each {words.term(factor)}, its share of each year’s records, and the yearly influence.",
        numbers=spread.merge(coefficients).join(annual[factor], on="year"),
    )

# %%
sd = fit.dispersion**0.5
records = records.assign(
    fitted=fit.fitted,
    residual=fit.scaled_residuals,
    size=records["hooks"] / records["hooks"].mean(),
)
years = dict(iter(records.groupby("year")))

# %%
panels = {
    year: points.residuals(rows["fitted"], rows["residual"], "Fitted value", sd, rows["size"])
    for year, rows in years.items()
}
chapter.figure(
    "fig-fitted-by-year",
    points.by_year(panels),
    "Residuals against fitted values, by year. A symbol’s area follows its hooks; lines are at zero and "
    "±1.96 residual SD.",
    alt="A small scatter plot of residuals against fitted values for each year.",
    reproduces="chambers2014 Figure 11",
)

# %%
panels = {year: points.quantiles(rows["residual"], size=rows["size"]) for year, rows in years.items()}
chapter.figure(
    "fig-quantiles-by-year",
    points.by_year(panels),
    "Normal quantile plots of the residuals, by year. A symbol’s area follows its hooks; "
    "lines pass through the quartiles.",
    alt="A small normal quantile plot of the residuals for each year.",
    reproduces="chambers2014 Figure 12",
)

# %%
panels = {
    year: points.residuals(np.log(rows["hooks"]), rows["residual"], "Log hooks", sd) for year, rows in years.items()
}
chapter.figure(
    "fig-hooks-by-year",
    points.by_year(panels),
    "Residuals against log hooks, by year. Lines are at zero and ±1.96 residual SD.",
    alt="A small scatter plot of residuals against log hooks for each year.",
    reproduces="chambers2014 Figure 13",
)
