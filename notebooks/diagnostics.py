# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-diagnostics)=
# # Diagnostics

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
gam = None

# %%
import numpy as np

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import checks, headline, robustness

chapter = Chapter(data=data, weights=weights, model=model, index=index, gam=gam)
analysis = Analysis(chapter.settings)
fit, records, stated = analysis.fit, analysis.records, headline.Headline(analysis)
residuals, sd, hooks = fit.scaled_residuals, fit.dispersion**0.5, records["hooks"]
peels = robustness.retrospective(stated)
errors = robustness.peel_errors(peels)

# %%
table = checks.run_checks(analysis, robustness.peel_errors(robustness.retrospective(analysis)))
chapter.say(
    f"The routine checks of the mixed model in {{numref}}`tab-checks` {checks.verdict(table)}.",
    "{ref}`sec-appendix-diagnostics` has the residuals of each year.",
)
chapter.table(
    "tab-checks",
    table,
    f"Checks of the mixed model. Flags are raised where levels without records give over {checks.EMPTY_SHARE:.0%} of a "
    f"year’s index, the residual SDs differ by a factor over {checks.SPREAD_RATIO}, the shares of zeros differ by over "
    f"{100 * checks.ZERO_GAP:.0f} points, or Mohn’s ρ is beyond ±{checks.RHO}. These limits are conventions, "
    "not tests.",
    checks.COLUMNS,
)

# %% [markdown]
# ## Residuals and random effects

# %%
few, many = checks.spread_by_hooks(analysis)
chapter.say(
    "Residuals are multiplied by the root of their record’s weight." if chapter.settings.model.weight_by_hooks else "",
    f"Of the mixed model’s residuals, {words.percent(np.mean(residuals < -1.96 * sd))} lie more than 1.96 SD below",
    f"zero and {words.percent(np.mean(residuals > 1.96 * sd))} as far above it; a normal distribution has 2.5% on",
    "each side ({numref}`fig-quantiles`). Their SD in the quarter of the records with fewest hooks is",
    f"{words.higher_or_lower(few / many - 1)} that in the quarter with most ({{numref}}`fig-hooks`).",
    "Records without catch all have the same response, and so form the lower edge in {numref}`fig-fitted`."
    if (records["catch"] == 0).sum() > 1 and not chapter.settings.model.weight_by_hooks
    else "{numref}`fig-fitted` sets them against the fitted values.",
    "{numref}`fig-effect-quantiles` shows how near to normal the random effects are." if fit.variances else "",
)

# %%
decades = records.groupby(records["year"].map(words.decades(analysis.years))).indices
chapter.figure(
    "fig-quantiles",
    points.panels({period: points.quantiles(residuals[rows]) for period, rows in decades.items()}, 3, share=True),
    "Normal quantile plots of the residuals, by decade. Lines pass through the quartiles.",
    alt="Residuals against normal quantiles, a panel for each decade.",
    reproduces="chambers2014 Figure 2",
)

# %%
plain = points.residuals(hooks / 1000, residuals, "Hooks (thousands)", sd)
chapter.figure(
    "fig-hooks",
    points.panels({"(a)": plain, "(b)": points.residuals(np.log(hooks), residuals, "Log hooks", sd)}),
    "Residuals against hooks and log hooks. Lines are at zero and ±1.96 SD.",
    alt="Two scatter plots of residuals, against hooks and against their logarithm.",
    reproduces="chambers2014 Figure 4",
)
panels = {
    title: points.residuals(one.fitted, one.scaled_residuals, "Fitted value", one.dispersion**0.5, hooks / hooks.mean())
    for title, one in {"Mixed model": fit, "Fixed-effects model": analysis.fixed_fit}.items()
}
chapter.figure(
    "fig-fitted",
    points.panels(panels, share=True),
    "Residuals against fitted values. A symbol’s area follows its hooks; lines are at zero and ±1.96 SD.",
    alt="Scatter plots of residuals against fitted values, for the mixed and the fixed-effects model.",
    reproduces="chambers2014 Figure 5",
)

# %%
if fit.variances:
    random = fit.random_effects()
    panels = {
        words.capital(words.term(term)): points.quantiles(rows["effect"], "Effect")
        for term, rows in random.groupby("term", sort=False)
    }
    chapter.figure(
        "fig-effect-quantiles",
        points.panels(panels, 3),
        "Normal quantile plots of the random effects. Lines pass through the quartiles.",
        alt="Predicted random effects against normal quantiles, a panel for each term.",
        reproduces="chambers2014 Figure 3",
        numbers=random,
    )

# %% [markdown]
# ## Retrospective pattern

# %%
if errors.empty:
    chapter.say(f"The {stated.name} cannot be worked out for any shorter run of years, so it has no retrospective.")
else:
    rho, worst = words.number(errors.mean(), "+.2f"), errors.abs().idxmax()
    chapter.say(
        f"The {stated.name} was worked out again with the data cut at the end of each year of",
        f"{words.spans(errors.index)}",
        "({numref}`fig-retrospective`)" + ("." if analysis.weight_files else ", and weights derived afresh each time."),
        f"The mean relative error of the last year, the ρ of {{cite:t}}`mohn1999`, is {rho}.",
        f"The largest is {words.change(errors[worst])}, in {worst}.",
    )
    chapter.values(mohns_rho=rho)
    chapter.result("retrospective_errors.csv", errors.to_frame("relative_error"))
    chapter.figure(
        "fig-retrospective",
        series.lines(peels.iloc[-15:].rename(columns="To {}".format), "Relative index", row_height=1.6, mark_ends=True),
        f"Retrospective analysis of the {stated.name} in recent years. Each shortened series is scaled to the full "
        "one over the years that they share.",
        alt="The index as estimated with each of the last years as the final one.",
        numbers=tidy(peels, "last_year"),
    )
