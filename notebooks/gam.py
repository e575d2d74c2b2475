# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-gam)=
# # A delta GAM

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
from sbt_cpue.estimators import gam_checks
from sbt_cpue.plots import maps, points, smooths
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import checks, headline, surface
from sbt_cpue.studies import gam as study

chapter = Chapter(chapters=chapters, data=data, weights=weights, model=model, index=index, gam=gam)
analysis = Analysis(chapter.settings)
fitted, why_not = headline.for_chapter("gam", analysis)
chapter.say(why_not)

# %%
if fitted:
    estimator, predicted = fitted.estimator, surface.Surface(fitted)
    chapter.say(
        "Since 2022 CCSBT’s index has come from a generalised additive model (GAM). Ours is in the style of that",
        "one, and does not reproduce it: its terms were not checked against CCSBT’s code, its basis sizes are",
        f"our own, and it is fitted not to single sets but to {words.count(len(estimator.cells), 'cell')}, each a",
        "fleet’s 5° square in one month, without a hook floor. The *presence* part gives the chance of any catch, and",
        "the *positive* part the CPUE $U$ where there is some. Each has an effect of the year $y$, and smooth",
        "functions of the cell’s place, time and log hooks, $x$:",
    )
    chapter.say(r"""$$
\begin{aligned}
\operatorname{logit} P(U > 0) &= \alpha_y + \textstyle\sum_j f_j(x), \\
\log U \mid U > 0 &\sim N(\eta, \sigma^2), \qquad \eta = \beta_y + \textstyle\sum_j g_j(x).
\end{aligned}
$$ (eq-gam)""")
    chapter.say(study.describe_model(estimator), *map(words.literal, estimator.notes))
    for name, content in predicted.files(estimator.parameters).items():
        chapter.result(name, content)

# %%
if fitted and len(used := gam_checks.smooths(estimator.fit)):
    chapter.say("{numref}`tab-gam-smooths` lists the smooths, and how much of its freedom each uses.")
    chapter.table(
        "tab-gam-smooths",
        study.smooth_table(used),
        "The GAM’s smooths, with the effective degrees of freedom that each uses of its limit. One is near its limit "
        f"above {words.percent(gam_checks.NEAR_LIMIT)}, unless it has a knot at every value.",
        {"smooth": "Smooth", "presence": ("Presence", format), "positive": ("Positive", format)}
        | {"near_limit": "Near its limit in"},
        numbers=used,
    )

# %%
if fitted and len(effects := study.partial_effects(estimator)):
    chapter.say("{numref}`fig-gam-effects` shows the smooths of a single variable, to which any interactions add.")
    chapter.figure(
        "fig-gam-effects",
        smooths.partial_effects(effects),
        "Partial effects in the GAM, with 95% intervals. Each averages zero over the fitted cells. A square is placed "
        "at its north-west corner.",
        alt="A line with a band for each smooth of a single variable, in a row for each part of the model.",
        numbers=effects,
    )

# %%
if fitted:
    indices, unfished = headline.beside(fitted, study.others(chapter.settings)), fitted.unfished_share().dropna()
    chapter.say("## The index")
    chapter.say(
        "The index sums the predictions over the *domain*: every square and month that was fished in any year.",
        predicted.describe_index(indices),
        f"Cells that nobody fished in their year give {words.span(unfished, words.percent)} of a year’s value",
        "({numref}`fig-gam-index`), and in such cells a smooth can run away.",
        study.describe_runaway(estimator),
        "{numref}`fig-gam-years` maps the predictions.",
    )
    chapter.result("gam_runaway.csv", estimator.runaway)
    runaway = " (c) The share from runaway predictions." if estimator.runaway["share"].any() else ""
    chapter.figure(
        "fig-gam-index",
        smooths.index_and_shares(indices, unfished, estimator.runaway["share"]),
        "The GAM’s index, and how much of it is prediction. (a) Constant Squares, with mean 1 and 95% intervals from "
        f"{chapter.settings.index.draws:,} joint draws. The GAM’s line is the index at its estimates. (b) The share of "
        "the GAM’s index that comes from cells that nobody fished in that year." + runaway,
        alt="The index of the GAM and of other methods by year, above two shares of the GAM’s index.",
        numbers=predicted.index_numbers(indices),
    )

# %%
if fitted:
    years, scale = predicted.by_year(), study.field_maps(fitted)
    same_scale = "The scale is that of the field in {numref}`fig-field-years`. " if scale else ""
    chapter.figure(
        "fig-gam-years",
        maps.small(
            years.panels, "Fish per 1,000 hooks", marks=years.marks, areas=analysis.selection.cells, scale=scale
        ),
        f"CPUE predicted by the GAM, as each square’s mean over its months in the domain. {maps.ROOT_SCALE} "
        f"{same_scale}Dots mark the squares fished in that year, and lines the statistical areas.",
        alt="Maps of predicted CPUE in several years.",
        numbers="gam_surface.csv",
    )

# %%
if fitted:
    table = checks.table([*estimator.checks(), study.intervals(indices["gam"]), checks.unfished(fitted, "cs")])
    chapter.say("## Checks")
    chapter.say(
        f"The checks in {{numref}}`tab-gam-checks` {checks.verdict(table)}.",
        "The residuals should be normal and without pattern ({numref}`fig-gam-residuals`).",
    )
    chapter.table("tab-gam-checks", table, "Checks of the delta GAM.", checks.COLUMNS)

# %%
if fitted:
    cells, sd = gam_checks.residuals(estimator.fit.positive), np.sqrt(estimator.fit.residual_variance)
    panels = {
        "(a)": points.residuals(cells["fitted"], cells["residual"], "Fitted log CPUE", sd),
        "(b)": points.residuals(np.log10(cells["hooks"]), cells["residual"], "Log₁₀ hooks", sd),
        "(c)": points.quantiles(cells["residual"]),
    }
    caption = (
        "Residuals of the positive part against (a) the fit, (b) hooks and (c) the normal, with level lines at zero "
        "and ±1.96 SD."
    )
    if presence := estimator.fit.presence:
        cells = gam_checks.quantile_residuals(presence, chapter.settings.index.seed)
        groups, label = 100 * gam_checks.calibration(presence), "Quantile residual"
        panels |= {
            "(d)": points.residuals(cells["year"], cells["residual"], "Year", 1, label=label),
            "(e)": points.residuals(np.log10(cells["hooks"]), cells["residual"], "Log₁₀ hooks", 1, label=label),
            "(f)": points.Points(
                groups["expected"], groups["observed"], "Expected zeros (%)", "Observed (%)", line=(0, 1)
            ),
        }
        caption += (
            " For the presence part, randomised quantile residuals {cite:p}`dunn1996` against (d) year and (e) hooks, "
            "and (f) the share of zeros in equal groups of cells by their chance of a catch."
        )
    chapter.figure("fig-gam-residuals", points.panels(panels, 3), caption, alt="Residual plots of the GAM.")
