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
# (sec-field)=
# # A space-time field
#
# A square that nobody fished is likely to resemble its neighbours, and its own past. This model estimates how far that
# holds, and uses it to fill the gaps, as VAST {cite:p}`thorson2019` and sdmTMB do. It is fitted to cells, each a
# fleet’s 5° square in one month, without a hook floor. The CPUE $U$ of a cell with $H$ hooks has a Tweedie
# distribution, which admits zero catches, with the expected value and the variance
#
# $$
# \begin{aligned}
# \log \mathrm{E}(U) &= \beta_y + \beta_m + \beta_k + \omega_{qm} + \delta_{qy} + u_{ym}, \\
# \mathrm{Var}(U) &= \phi_k \, (H / 10^5)^{-\kappa} \, \mathrm{E}(U)^{\lambda}.
# \end{aligned}
# $$ (eq-field)
#
# Year $y$, month $m$ and fleet $k$ have fixed effects $\beta$, and $u$ is a random effect of year × month. The variance
# has a dispersion $\phi_k$ for each fleet, the Tweedie power $\lambda$, and an effort exponent $\kappa$ that says how
# precision grows with hooks. The *season* field $\omega$ is the lasting pattern over the squares $q$ in each month. The
# *drift* field $\delta$ is its change from year to year. Both are normal, and two of their values have the correlation
#
# $$
# (1 + d)\, e^{-d} \, \psi^{t}, \qquad
# d^2 = (D_{\text{east}} / R_{\text{east}})^2 + (D_{\text{north}} / R_{\text{north}})^2.
# $$ (eq-field-correlation)
#
# The two values are $t$ months or years apart, and $\psi$ is the correlation from one month, or year, to the next.
# Their distance $d$ sets the degrees $D$ between their squares against a range $R$ in each direction.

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
from sbt_cpue.estimators.field import parameter_name
from sbt_cpue.indices.series import split
from sbt_cpue.plots import maps, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.distribution import Surface
from sbt_cpue.studies.fit_checks import Checks
from sbt_cpue.studies.index import beside, for_chapter

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index)
settings = chapter.settings
analysis = Analysis(settings)
fitted, why_not = for_chapter("field", analysis)
chapter.write("{{ why_not }}")

# %%
if fitted:
    estimator = fitted.estimator
    surface = Surface(fitted)
    for name, content in surface.files(estimator.parameters).items():
        chapter.result(name, content)

    chapter.write("""
    There are {{ estimator.cells | length | count("cell") }}. All effects are integrated out by Laplace’s method.
    {numref}`tab-field-parameters` gives the parameters. {{ estimator.notes | join(" ") }}
    """)

# %%
spreads = {
    "sd_season": "the lasting differences between squares in a month",
    "sd_drift": "a square’s departure from the general level of its year",
    "sd_year_month": "a month’s departure from the general level of its year",
}


def meaning(term, value):
    """Of a parameter, as plain text."""
    kind, _, which = term.partition("_")
    if np.isnan(value):
        return "These cells say nothing about it."
    if kind == "sd":
        return f"One SD of {spreads[term]} is a factor of {np.exp(value):,.1f}." if value else "No such effect."
    if kind == "range":
        axis = "longitude" if which == "east" else "latitude"
        return f"Correlation halves over {1.678 * value:.0f}° of {axis}."  # (1 + d) exp(−d) is 1/2 at d = 1.678
    if kind == "rho" and 0.5 < value < 0.99:
        return f"Half of the pattern is left after {np.log(0.5) / np.log(value):.1f} {which}s."
    if kind == "rho":
        return f"How far the pattern carries over to the next {which}."
    if kind == "power":
        return "How variance grows with the mean: 1 is like a count, 2 like a lognormal."
    if kind == "kappa":
        return f"Twice the hooks multiply the variance of CPUE by {2**-value:.2f}."
    if kind == "dispersion":
        return "Variance of CPUE at a mean of 1, with 100,000 hooks."
    return f"Catch rate relative to that of {estimator.fleets[0]} in the same place and time."


# %%
if fitted:
    shown = estimator.parameters.set_index("term").drop(["cells", "objective", f"catchability_{estimator.fleets[0]}"])
    table = pd.DataFrame(
        {
            "parameter": words.capital(parameter_name(term)),
            "estimate": words.rounded(value, error) if np.isfinite(value) else None,
            "se": words.rounded(error, error) if np.isfinite(error) else None,
            "meaning": meaning(term, value),
        }
        for term, value, error in shown.itertuples()
    )
    chapter.table(
        "tab-field-parameters",
        table,
        "Parameters of the space-time field, with standard errors (SE). One at a bound has no SE.",
        {"parameter": "Parameter", "estimate": ("Estimate", format), "se": ("SE", format), "meaning": "Meaning"},
        numbers="field_parameters.csv",
    )

# %% [markdown] tags=["optional"]
# ## The index
#
# The index sums the predictions over the *domain*: every square and month that was fished in any year.

# %%
if fitted:
    indices = beside(fitted, ["mixed"])
    last = fitted.years[-1]
    latest = [
        f"{words.estimate(*table.loc[last, ['estimate', 'lower', 'upper']])} for {words.method(method)}"
        for method, table in indices.items()
        if last in table.index
    ]
    unfished = fitted.unfished_cell_share().dropna()

    chapter.write("""
    In {{ last }} Constant Squares, with its 95% interval, is {{ latest | listing }}.
    {% if settings.index.widen and settings.index.method in indices %}
    The interval of {{ settings.index.method | method }} is widened by the replay.
    {% endif %}
    {% if fitted.series != "cs" and fitted.method != settings.index.method %}
    The {{ fitted.name }}, which compares with the headline, is {{ fitted.estimate[last] | number }}.
    {% endif %}
    Cells that nobody fished in their year give {{ unfished | span(words.percent) }} of a year’s Constant Squares
    ({numref}`fig-field-index`).
    """)

# %%
if fitted:
    caption = chapter.fill("""
    The field’s index, and how much of it is prediction. (a) Constant Squares, with mean 1 and 95% intervals from
    {{ settings.index.draws | thousands }} joint draws. (b) The share that comes from cells that nobody fished in that
    year.
    """)
    chapter.figure(
        "fig-field-index",
        series.index_and_share(indices, unfished),
        caption,
        alt="The index of the field and of the mixed model by year, above the share from unfished cells.",
        numbers=surface.index_numbers(indices),
    )

# %% [markdown] tags=["optional"]
# ## Where the fish are

# %%
if fitted:
    areas = analysis.selection.cells
    centres = surface.distribution.pivot(index="year", columns="measure", values="estimate")
    ends = centres.iloc[sorted({0, len(centres) - 1})]

    chapter.write("""
    {numref}`fig-field-years` and {numref}`fig-field-months` map the predictions, and {numref}`fig-field-cv` their
    uncertainty.
    {% for year, row in ends.iterrows() %}
    In {{ year }} the stock’s centre of gravity is at {{ row.longitude | longitude(".0f") }},
    {{ row.latitude | number(".1f") }}°S, and it occupies {{ row.occupied | percent }} of the domain.
    {% endfor %}
    Both measures refer to the domain alone ({numref}`fig-field-distribution`).
    """)

# %%
if fitted:
    years = surface.by_year()
    chapter.figure(
        "fig-field-years",
        maps.small(years.panels, "Fish per 1,000 hooks", marks=years.marks, areas=areas),
        "CPUE predicted by the field, as each square’s mean over its months in the domain. Colours follow the square "
        "root of the value. Dots mark the squares fished in that year, and lines the statistical areas.",
        alt="Maps of predicted CPUE in several years.",
        numbers="field_surface.csv",
    )

# %%
if fitted:
    months = surface.by_month()
    caption = chapter.fill("""
    CPUE predicted through the season, as the mean of {{ surface.recent_years | period }}. Colours follow the square
    root of the value. Dots mark the squares fished in that month of any of those years.
    """)
    chapter.figure(
        "fig-field-months",
        maps.small(months.panels, "Fish per 1,000 hooks", marks=months.marks, areas=areas),
        caption,
        alt="Maps of predicted CPUE in each month.",
        numbers="field_surface.csv",
    )

# %%
if fitted:
    cv = surface.cv()
    chapter.figure(
        "fig-field-cv",
        maps.small(cv.panels, "CV (%)", marks=cv.marks, areas=areas),
        "Coefficient of variation (CV) of a square’s predicted CPUE. Colours follow the square root of the value. "
        "Dots mark fished squares.",
        alt="Maps of the coefficient of variation in the first and the last year.",
        numbers=pd.concat(cv.panels, names=["year"]).div(100).to_frame("cv"),
    )

# %%
if fitted:
    measures = split(surface.distribution, "measure")
    panels = {
        "(a) Centre (°E)": measures["longitude"],
        "(b) Centre (°S)": measures["latitude"],
        "(c) Area occupied (%)": 100 * measures["occupied"].drop(columns="measure"),
    }
    caption = chapter.fill("""
    The stock’s centre of gravity, and the share of the domain that would hold it at the density which the average fish
    meets {cite:p}`thorson2016`. Bands are 95% intervals from {{ surface.draws | thousands }} draws.
    """)
    chapter.figure(
        "fig-field-distribution",
        series.with_intervals(panels, "field"),
        caption,
        alt="Three line charts by year: longitude and latitude of the centre, and the area occupied.",
        numbers=surface.distribution,
    )

# %% [markdown] tags=["optional"]
# ## Checks

# %%
if fitted:
    cells = estimator.residuals()
    checks = Checks.of(fitted)

    chapter.write("""
    The checks in {numref}`tab-field-checks`
    {% if checks.flagged %}flag {{ checks.flagged | map(attribute="name") | map("lower") | listing }}.
    {% else %}raise no flag.{% endif %}
    Randomised quantile residuals {cite:p}`dunn1996` should be normal and without pattern
    ({numref}`fig-field-residuals`). Their SD is {{ cells.residual.std() | number }}; a value somewhat below 1 is to be
    expected, because the fields were fitted to the same cells.
    """)
    caption = "Checks of the space-time field. Its residuals are randomised quantile residuals."
    chapter.table("tab-field-checks", checks.table, caption, checks.columns, marked=checks.marked)

# %%
if fitted:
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
fewest = 3  # cells, in a square whose residuals are pooled
pooled = []
if fitted:
    squares = cells.groupby(["lat", "lon"])["residual"].agg(["sum", "size"])
    squares = squares[squares["size"] >= fewest]
    pooled = squares["sum"] / np.sqrt(squares["size"])

# %%
if len(pooled):
    low = (pooled < -2).sum()
    high = (pooled > 2).sum()
    chapter.write("""
    {numref}`fig-field-residual-map` pools the residuals of {{ pooled | length | count("square") }}.
    {% if low or high %}
    A value beyond ±2 suggests a misfit, though chance alone would put up to one in twenty there. Of the squares,
    {{ low or "none" }} had catches that far below the predictions, and {{ high or "none" }} as far above.
    {% else %}All lie within ±2, so none suggests a misfit.{% endif %}
    """)
    caption = chapter.fill("""
    Residuals of the field pooled over all years. Each square with at least {{ fewest }} cells shows their sum over the
    root of their number.
    """)
    chapter.figure(
        "fig-field-residual-map",
        maps.small({"": pooled}, "Pooled residual", areas=areas, signed=True),
        caption,
        alt="Map of the pooled residual of each square.",
    )
