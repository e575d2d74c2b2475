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
# (sec-diagnostics)=
# # Diagnostics

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None

# %%
import numpy as np

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimators.shared_checks import spread_by_hooks
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import multiples, points
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.fit_checks import Checks
from sbt_cpue.studies.index import Headline, for_chapter
from sbt_cpue.studies.refits import peel_errors, retrospective

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index)
analysis = Analysis(chapter.settings)
records = analysis.records
fit = analysis.fit
headline = Headline(analysis)
mixed, _ = for_chapter("mixed", analysis)

# %%
checks = Checks.of(mixed)

chapter.write("""
The routine checks of the mixed model in {numref}`tab-checks`
{% if checks.flagged %}flag {{ checks.flagged | map(attribute="name") | map("lower") | listing }}.
{% else %}raise no flag.{% endif %}
Every method in this paper has the same checks of its residuals and its zeros, with the same limits. The limits are
conventions, not tests. {ref}`sec-appendix-diagnostics` has the residuals of each year.
""")
chapter.table("tab-checks", checks.table, "Checks of the mixed model.", checks.columns, marked=checks.marked)

# %% [markdown]
# ## Residuals and random effects

# %%
residuals = fit.scaled_residuals
sd = fit.dispersion**0.5
few, many = spread_by_hooks(mixed.estimator.residuals())
weighted = chapter.settings.model.weight_by_hooks

chapter.write("""
{% if weighted %}Residuals are multiplied by the root of their record’s weight.{% endif %}
Of the mixed model’s residuals, {{ (residuals < -1.96 * sd).mean() | percent }} lie more than 1.96 SD below zero and
{{ (residuals > 1.96 * sd).mean() | percent }} as far above it; a normal distribution has 2.5% on each side
({numref}`fig-quantiles`). Their SD in the quarter of the records with fewest hooks is
{{ (few / many - 1) | higher_or_lower }} that in the quarter with most ({numref}`fig-hooks`).
{% if (records.catch == 0).sum() > 1 and not weighted %}
Records without catch all have the same response, and so form the lower edge in {numref}`fig-fitted`.
{% else %}{numref}`fig-fitted` sets them against the fitted values.{% endif %}
{% if fit.variances %}{numref}`fig-effect-quantiles` shows how near to normal the random effects are.{% endif %}
""")

# %%
decades = records.groupby(records["year"].map(words.decades(analysis.years))).indices
panels = {period: points.quantiles(residuals[rows]) for period, rows in decades.items()}
chapter.figure(
    "fig-quantiles",
    points.panels(panels, 3, share=True),
    "Normal quantile plots of the residuals, by decade. Lines pass through the quartiles.",
    alt="Residuals against normal quantiles, a panel for each decade.",
    reproduces="chambers2014 Figure 2",
)

# %%
hooks = records["hooks"]
panels = {
    "(a)": points.residuals(hooks / 1000, residuals, "Hooks (thousands)", sd),
    "(b)": points.residuals(np.log(hooks), residuals, "Log hooks", sd),
}
chapter.figure(
    "fig-hooks",
    points.panels(panels),
    "Residuals against hooks and log hooks. Lines are at zero and ±1.96 SD.",
    alt="Two scatter plots of residuals, against hooks and against their logarithm.",
    reproduces="chambers2014 Figure 4",
)

# %%
fits = {"Mixed model": fit, "Fixed-effects model": analysis.fixed_fit}
size = hooks / hooks.mean()
panels = {
    title: points.residuals(one.fitted, one.scaled_residuals, "Fitted value", one.dispersion**0.5, size)
    for title, one in fits.items()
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
peels = retrospective(headline)
errors = peel_errors(peels).drop(headline.empty_years, errors="ignore")

chapter.write("""
{% if errors.empty %}
The {{ headline.name }} cannot be worked out for any shorter run of years, so it has no retrospective.
{% else %}
{% set worst = errors.abs().idxmax() %}
The {{ headline.name }} was worked out again with the data cut at the end of each year of {{ errors.index | spans }}
({numref}`fig-retrospective`){% if not analysis.weight_files %}, and weights derived afresh each time{% endif %}.
The mean relative error of the last year, the ρ of {cite:t}`mohn1999`, is {{ errors.mean() | number("+.2f") }}.
The largest is {{ errors[worst] | change }}, in {{ worst }}.
{% endif %}
""")

# %%
if not errors.empty:
    chapter.values(mohns_rho=words.number(errors.mean(), "+.2f"))
    chapter.result("retrospective_errors.csv", errors.to_frame("relative_error"))
    titles = {year: f"Data to {year}" for year in peels}
    caption = chapter.fill("""
    Retrospective analysis of the {{ headline.name }} in recent years. Each shortened series is scaled to the full one
    over the years that they share.
    """)
    chapter.figure(
        "fig-retrospective",
        multiples.apart(peels.iloc[-15:], peels.columns[-1], "Relative index", titles=titles),
        caption,
        alt="A panel for each of the last years, with the index as it stood then beside the full one.",
        numbers=tidy(peels, "last_year"),
    )
