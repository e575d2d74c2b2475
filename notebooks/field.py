# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-field)=
# # A space-time field

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None

# %%
import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import split
from sbt_cpue.plots import maps, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import checks, field, headline, surface

chapter = Chapter(data=data, weights=weights, model=model, index=index)
analysis = Analysis(chapter.settings)
fitted, why_not = headline.for_chapter("field", analysis)
chapter.say(why_not)

# %%
if fitted:
    estimator, predicted, areas = fitted.estimator, surface.Surface(fitted), analysis.selection.cells
    chapter.say(
        "A square that nobody fished is likely to resemble its neighbours, and its own past. This model estimates how",
        "far that holds, and uses it to fill the gaps, as VAST {cite:p}`thorson2019` and sdmTMB do.",
        f"It is fitted to {words.count(len(estimator.cells), 'cell')}, each a fleet’s 5° square in one month, without",
        "a hook floor. The CPUE $U$ of a cell with $h$ hooks has a Tweedie distribution, which admits zero catches:",
    )
    chapter.say(r"""$$
\begin{aligned}
\log \mathrm{E}(U) &= \alpha_y + \beta_m + \gamma_f + \omega_{sm} + \delta_{sy} + \varepsilon_{ym}, \\
\mathrm{Var}(U) &= \phi_f \, (h / 10^5)^{-\kappa} \, \mathrm{E}(U)^p.
\end{aligned}
$$ (eq-field)""")
    chapter.say(
        r"Year $y$, month $m$ and fleet $f$ have fixed effects, and $\varepsilon$ is independent noise. The *season*",
        r"field $\omega$ is the lasting pattern over the squares $s$ in each month. The *drift* field $\delta$ is its",
        r"change from year to year. Both are normal, and two values that are $\Delta t$ months or years apart have the",
        "correlation",
    )
    chapter.say(r"""$$
(1 + d)\, e^{-d} \, \rho^{|\Delta t|}, \qquad
d^2 = (\Delta\text{lon} / r_{\text{east}})^2 + (\Delta\text{lat} / r_{\text{north}})^2.
$$ (eq-field-correlation)""")
    chapter.say(
        "All effects are integrated out by Laplace’s method. {numref}`tab-field-parameters` gives the parameters.",
        *map(words.literal, estimator.notes),
    )
    for name, content in predicted.files(estimator.parameters).items():
        chapter.result(name, content)
    chapter.table(
        "tab-field-parameters",
        field.parameter_table(estimator),
        "Parameters of the space-time field, with standard errors (SE). One at a bound has no SE.",
        {"parameter": "Parameter", "estimate": ("Estimate", format), "se": ("SE", format), "meaning": "Meaning"},
        numbers="field_parameters.csv",
    )

# %%
if fitted:
    both, unfished = headline.beside(fitted, ["mixed"]), fitted.unfished_share().dropna()
    chapter.say("## The index")
    chapter.say(
        "The index sums the predictions over the *domain*: every square and month that was fished in any year.",
        predicted.describe_index(both),
        f"Cells that nobody fished in their year give {words.span(unfished, words.percent)} of a year’s value",
        "({numref}`fig-field-index`).",
    )
    chapter.figure(
        "fig-field-index",
        series.index_and_share(both, unfished),
        "The field’s index, and how much of it is prediction. (a) Constant Squares, with mean 1 and 95% intervals from "
        f"{chapter.settings.index.draws:,} joint draws. (b) The share that comes from cells that nobody fished in that "
        "year.",
        alt="The index of the field and of the mixed model by year, above the share from unfished cells.",
        numbers=predicted.index_numbers(both),
    )

# %%
if fitted:
    years, months, cv = predicted.by_year(), predicted.by_month(), predicted.cv()
    chapter.say("## Where the fish are")
    chapter.say(
        "{numref}`fig-field-years` and {numref}`fig-field-months` map the predictions, and {numref}`fig-field-cv`",
        "their uncertainty.",
        predicted.describe_distribution(),
        "Both measures refer to the domain alone ({numref}`fig-field-distribution`).",
    )
    chapter.figure(
        "fig-field-years",
        maps.small(years.panels, "Fish per 1,000 hooks", marks=years.marks, areas=areas),
        f"CPUE predicted by the field, as each square’s mean over its months in the domain. {maps.ROOT_SCALE} Dots "
        "mark the squares fished in that year, and lines the statistical areas.",
        alt="Maps of predicted CPUE in several years.",
        numbers="field_surface.csv",
    )
    chapter.figure(
        "fig-field-months",
        maps.small(months.panels, "Fish per 1,000 hooks", marks=months.marks, areas=areas),
        f"CPUE predicted through the season, as the mean of {words.period(predicted.recent_years)}. {maps.ROOT_SCALE} "
        "Dots mark the squares fished in that month of any of those years.",
        alt="Maps of predicted CPUE in each month.",
        numbers="field_surface.csv",
    )
    chapter.figure(
        "fig-field-cv",
        maps.small(cv.panels, "CV (%)", marks=cv.marks, areas=areas),
        f"Coefficient of variation (CV) of a square’s predicted CPUE. {maps.ROOT_SCALE} Dots mark fished squares.",
        alt="Maps of the coefficient of variation in the first and the last year.",
        numbers=pd.concat(cv.panels, names=["year"]).div(100).to_frame("cv"),
    )

# %%
if fitted:
    measures = split(predicted.distribution, "measure")
    panels = {
        "(a) Centre (°E)": measures["longitude"],
        "(b) Centre (°S)": measures["latitude"],
        "(c) Area occupied (%)": 100 * measures["occupied"].drop(columns="measure"),
    }
    chapter.figure(
        "fig-field-distribution",
        series.with_intervals(panels, "field"),
        "The stock’s centre of gravity, and the share of the domain that would hold it at the density which the "
        f"average fish meets {{cite:p}}`thorson2016`. Bands are 95% intervals from {predicted.draws:,} draws.",
        alt="Three line charts by year: longitude and latitude of the centre, and the area occupied.",
        numbers=predicted.distribution,
    )

# %%
if fitted:
    cells = field.residuals(estimator, chapter.settings.index.seed)
    table = checks.table([*estimator.checks(), checks.unfished(fitted, "cs")])
    chapter.say("## Checks")
    chapter.say(
        f"The checks in {{numref}}`tab-field-checks` {checks.verdict(table)}.",
        "Randomised quantile residuals {cite:p}`dunn1996` should be normal and without pattern",
        f"({{numref}}`fig-field-residuals`). Their SD is {words.number(cells['residual'].std())}; a value somewhat",
        "below 1 is to be expected, because the fields were fitted to the same cells.",
    )
    chapter.table("tab-field-checks", table, "Checks of the space-time field.", checks.COLUMNS)
    label = "Quantile residual"
    panels = {
        "(a)": points.residuals(cells["year"], cells["residual"], "Year", 1, label=label),
        "(b)": points.residuals(np.log10(cells["hooks"]), cells["residual"], "Log₁₀ hooks", 1, label=label),
        "(c)": points.quantiles(cells["residual"], label),
    }
    chapter.figure(
        "fig-field-residuals",
        points.panels(panels, 3),
        "Residuals of the field against (a) year, (b) hooks and (c) the normal. Level lines are at zero and ±1.96.",
        alt="Quantile residuals against year, against hooks, and against normal quantiles.",
    )

# %%
if fitted and len(pooled := field.pooled(cells)):
    chapter.say(field.describe_pooled(pooled))
    chapter.figure(
        "fig-field-residual-map",
        maps.small({"": pooled}, "Pooled residual", areas=areas, signed=True),
        f"Residuals of the field pooled over all years. Each square with at least {field.FEWEST_POOLED} cells shows "
        "their sum over the root of their number.",
        alt="Map of the pooled residual of each square.",
    )
