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
# (sec-gam)=
# # A delta GAM
#
# Since 2022 CCSBT’s index has come from a generalised additive model (GAM). Ours is in the style of that one, and does
# not reproduce it: its terms were not checked against CCSBT’s code, its basis sizes are our own, and it is fitted not
# to single sets but to cells, each a fleet’s 5° square in one month, without a hook floor. The *presence* part gives
# the chance of any catch, and the *positive* part the CPUE $U$ where there is some:
#
# $$
# \begin{aligned}
# \operatorname{logit} \Pr(U > 0) &= \alpha_y + \textstyle\sum_j a_j(x), \\
# \log U \mid U > 0 &\sim N(\eta, \sigma^2), \qquad \eta = \beta_y + \textstyle\sum_j b_j(x).
# \end{aligned}
# $$ (eq-gam)
#
# The parts have effects $\alpha_y$ and $\beta_y$ of the year $y$, and smooth functions $a_j$ and $b_j$, numbered by
# $j$, of the cell’s place, time and log hooks, $x$. The log of a positive CPUE is normal, about the linear
# predictor $\eta$ and with residual variance $\sigma^2$.

# %% tags=["parameters"]
chapters = None
data = None
weights = None
model = None
index = None
gam = None

# %%
import numpy as np

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import quietly
from sbt_cpue.estimators import gam_checks
from sbt_cpue.plots import maps, points
from sbt_cpue.plots.smooths import index_and_shares, partial_effects
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import smooths
from sbt_cpue.studies.distribution import Surface
from sbt_cpue.studies.fit_checks import Checks
from sbt_cpue.studies.index import beside, for_chapter

# %%
chapter = Chapter(chapters=chapters, data=data, weights=weights, model=model, index=index, gam=gam)
settings = chapter.settings
analysis = Analysis(settings)
fitted, why_not = for_chapter("gam", analysis)
chapter.write("{{ why_not }}")

# %%
if fitted:
    estimator = fitted.estimator
    runaways = estimator.runaway["share"]
    surface = Surface(fitted, must_show=runaways.idxmax() if runaways.any() else None)
    for name, content in surface.files(estimator.parameters).items():
        chapter.result(name, content)
    hooks = float(f"{estimator.fit.hooks:.2g}")  # rounded, so that no cell's effort is published

    chapter.write(r"""
    There are {{ estimator.cells | length | count("cell") }}. The smooths are cubic regression splines
    {% if settings.gam.basis == "cs" %}with shrinkage, so that a whole smooth can vanish,
    {% else %}without shrinkage,{% endif %}
    and their tensor products {cite:p}`wood2017`. REML chooses how smooth each is, with the sample size divided by
    {{ settings.gam.gamma | number("g") }}. A cell’s expected CPUE is $\Pr(U > 0) \exp(\eta + \sigma^2 / 2)$, where
    $\sigma^2$ is {{ estimator.fit.residual_variance | significant }}. All predictions are at the median effort, about
    {{ hooks | number(",.10g") }} hooks.
    {% if estimator.fleets[1:] %}
    Fleet is a factor too. Predictions and the highest CPUE observed are those of {{ estimator.fleets[0] }}.
    {% endif %}
    {{ estimator.notes | join(" ") }}
    """)

# %%
if fitted and len(used := gam_checks.smooths(estimator.fit)):
    chapter.write("{numref}`tab-gam-smooths` lists the smooths, and how much of its freedom each uses.")
    caption = chapter.fill("""
    The GAM’s smooths, with the effective degrees of freedom that each uses of its limit. One is near its limit above
    {{ gam_checks.NEAR_LIMIT | percent }}, unless it has a knot at every value.
    """)
    columns = {
        "smooth": "Smooth",
        "presence": ("Presence", format),
        "positive": ("Positive", format),
        "near_limit": "Near its limit in",
    }
    chapter.table("tab-gam-smooths", smooths.smooth_table(used), caption, columns, numbers=used)

# %%
if fitted and len(effects := smooths.partial_effects(estimator)):
    chapter.write("{numref}`fig-gam-effects` shows the smooths of a single variable, to which any interactions add.")
    chapter.figure(
        "fig-gam-effects",
        partial_effects(effects),
        "Partial effects in the GAM, with 95% intervals. Each averages zero over the fitted cells. A square is placed "
        "at its north-west corner.",
        alt="A line with a band for each smooth of a single variable, in a row for each part of the model.",
        numbers=effects,
    )

# %% [markdown] tags=["optional"]
# ## The index
#
# The index sums the predictions over the *domain*: every square and month that was fished in any year.

# %%
if fitted:
    others = ["mixed", "field"] if "field" in (*settings.chapters, settings.index.method) else ["mixed"]
    indices = beside(fitted, others)
    last = fitted.years[-1]
    latest = [
        f"{words.estimate(*table.loc[last, ['estimate', 'lower', 'upper']])} for {words.method(method)}"
        for method, table in indices.items()
        if last in table.index
    ]
    unfished = fitted.unfished_cell_share().dropna()
    runaway = gam_checks.runaway(estimator.runaway)
    chapter.result("gam_runaway.csv", estimator.runaway)

    chapter.write("""
    In {{ last }} Constant Squares, with its 95% interval, is {{ latest | listing }}.
    {% if settings.index.widen and settings.index.method in indices %}
    The interval of {{ settings.index.method | method }} is widened by the replay.
    {% endif %}
    {% if fitted.series != "cs" and fitted.method != settings.index.method %}
    The {{ fitted.name }}, which compares with the headline, is {{ fitted.estimate[last] | number }}.
    {% endif %}
    Cells that nobody fished in their year give {{ unfished | span(words.percent) }} of a year’s Constant Squares
    ({numref}`fig-gam-index`), and in such cells a
    smooth can run away. {{ runaway.finding }} {% if not runaway.passed %}{{ runaway.consequence }}{% endif %}
    {numref}`fig-gam-years` maps the predictions.
    """)

# %%
if fitted:
    caption = chapter.fill("""
    The GAM’s index, and how much of it is prediction. (a) Constant Squares, with mean 1 and 95% intervals from
    {{ settings.index.draws | thousands }} joint draws. The GAM’s line is the index at its estimates. (b) The share of
    the GAM’s index that comes from cells that nobody fished in that year.
    {% if runaways.any() %}(c) The share from runaway predictions.{% endif %}
    """)
    chapter.figure(
        "fig-gam-index",
        index_and_shares(indices, unfished, runaways),
        caption,
        alt="The index of the GAM and of other methods by year, above two shares of the GAM’s index.",
        numbers=surface.index_numbers(indices),
    )

# %%
if fitted:
    years = surface.by_year()
    with quietly():  # its own chapter gives its warnings
        field = for_chapter("field", analysis)[0] if "field" in settings.chapters else None
    scale = Surface(field).by_year().panels if field else None
    areas = analysis.selection.cells
    crosses = surface.above(estimator.cells["cpue"][estimator.cells["fleet"] == estimator.fleets[0]].max())
    caption = chapter.fill("""
    CPUE predicted by the GAM, as each square’s mean over its months in the domain. Colours follow the square root of
    the value. {% if field %}The scale is that of the field in {numref}`fig-field-years`.{% endif %} Dots mark the
    squares fished in that year, and lines the statistical areas.
    {% if runaways.any() %}Crosses mark squares predicted above the highest CPUE observed, in any month.{% endif %}
    """)
    chapter.figure(
        "fig-gam-years",
        maps.small(years.panels, "Fish per 1,000 hooks", marks=years.marks, areas=areas, scale=scale, crosses=crosses),
        caption,
        alt="Maps of predicted CPUE in several years.",
        numbers="gam_surface.csv",
    )

# %% [markdown] tags=["optional"]
# ## Checks

# %%
if fitted:
    checks = Checks.of(fitted)
    chapter.write("""
    The checks in {numref}`tab-gam-checks`
    {% if checks.flagged %}flag {{ checks.flagged | map(attribute="name") | map("lower") | listing }}.
    {% else %}raise no flag.{% endif %}
    The residuals should be normal and without pattern ({numref}`fig-gam-residuals`).
    """)
    caption = "Checks of the delta GAM. Its residuals are those of log CPUE, where there is a catch."
    chapter.table("tab-gam-checks", checks.table, caption, checks.columns, marked=checks.marked)

# %%
if fitted:
    cells = gam_checks.residuals(estimator.fit.positive)
    sd = np.sqrt(estimator.fit.residual_variance)
    panels = {
        "(a)": points.residuals(cells["fitted"], cells["residual"], "Fitted log CPUE", sd),
        "(b)": points.residuals(np.log10(cells["hooks"]), cells["residual"], "Log₁₀ hooks", sd),
        "(c)": points.quantiles(cells["residual"]),
    }
    if presence := estimator.fit.presence:
        cells = gam_checks.quantile_residuals(presence, settings.index.seed)
        zeros = 100 * gam_checks.calibration(presence)
        label = "Quantile residual"
        panels["(d)"] = points.residuals(cells["year"], cells["residual"], "Year", 1, label=label)
        panels["(e)"] = points.residuals(np.log10(cells["hooks"]), cells["residual"], "Log₁₀ hooks", 1, label=label)
        panels["(f)"] = points.Points(
            zeros["expected"], zeros["observed"], "Expected zeros (%)", "Observed (%)", line=(0, 1)
        )

    caption = chapter.fill("""
    Residuals of the positive part against (a) the fit, (b) hooks and (c) the normal, with level lines at zero and
    ±1.96 SD.
    {% if presence %}
    For the presence part, randomised quantile residuals {cite:p}`dunn1996` against (d) year and (e) hooks, and (f) the
    share of zeros in equal groups of cells by their chance of a catch.
    {% endif %}
    """)
    chapter.figure("fig-gam-residuals", points.panels(panels, 3), caption, alt="Residual plots of the GAM.")
