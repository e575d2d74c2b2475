# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-model)=
# # Model
#
# The CPUE $U_i$ of record $i$ is modelled on the log scale, with a constant $c$ added so that a record without catch
# has a logarithm:
#
# $$
# \log(U_i + c) = \eta_i + \varepsilon_i, \qquad \eta_i = \mu + \sum_{f} \beta_{f(i)} + \sum_{r} u_{r(i)}.
# $$ (eq-model)
#
# Here $\beta_{f(i)}$ is the record's effect for the fixed term $f$. The effects of each random term $r$ are normal with
# variance $\sigma_r^2$, and the residuals $\varepsilon_i$ are normal with variance $\sigma^2$. A random effect is drawn
# towards zero where records are few, and so has a prediction even where there are none {cite:p}`chambers2014`.

# %% tags=["parameters"]
data = None
model = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.plots import effects
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import mixed

chapter = Chapter(data=data, model=model)
analysis = Analysis(chapter.settings)
fit, terms = analysis.fit, analysis.terms

# %%
fleets = analysis.selection.fleets
chapter.say(
    f"In equation {{eq}}`eq-model`, $c$ is {chapter.settings.model.constant:g} fish per 1,000 hooks. The fixed part is",
    f"{words.terms(terms.fixed)}, and the random part is {words.terms(terms.random) or 'empty'}.",
    f"Predictions are for the fleet {words.literal(fleets[0])}." if "fleet" in terms.variables else "",
    "Records are weighted by their hooks, so $\\sigma^2$ is that of a record of average effort."
    if chapter.settings.model.weight_by_hooks
    else "All records have the same weight.",
    "Estimates are by restricted maximum likelihood ({numref}`tab-variance-components`).",
    *mixed.variance_sentences(fit),
    mixed.twin_sentence(analysis),
)

# %%
table, caption = fit.variance_table(), "Variance components of the mixed model, with standard errors (SE)."
columns = {"term": ("Term", lambda term: words.capital(words.term(term)))}
columns |= {"variance": ("Variance", words.significant), "se": ("Its SE", mixed.error), "sd": ("SD", words.significant)}
if not chapter.simulated:
    published = {
        terms.find(*term.split(":")) or term: v for term, v in chapter.published("chambers2014_variances").values
    }
    table["published"] = table["term"].map(published)
    columns["published"] = ("Published variance", "#.3g")
    caption += " The published ones are from {cite:t}`chambers2014`, on members’ data for age 4 and older, 1969–2013."
chapter.table("tab-variance-components", table, caption, columns, reproduces="chambers2014 Table 1")
chapter.values(residual_variance=words.significant(fit.dispersion), fixed_mse=mixed.twin_error(analysis))

# %%
if term := mixed.varying(fit, "area", "month"):
    seasonal = fit.effects(term)
    by_area = seasonal.pivot(index="month", columns="area", values="effect")
    by_area = by_area.loc[[month for month in chapter.settings.data.season if month in by_area.index]]
    chapter.say("{numref}`fig-area-month` shows how each area departs from the common seasonal pattern.")
    chapter.figure(
        "fig-area-month",
        effects.by_month(by_area, "Effect on log CPUE", separate=True),
        "Area × month effects, by statistical area. A month without records in an area is a gap.",
        alt="A panel for each area, showing its effect on log CPUE in each month.",
        reproduces="chambers2014 Figure 1",
        numbers=seasonal,
    )
