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
# (sec-model)=
# # Model
#
# The CPUE $U_i$ of record $i$ is modelled on the log scale, with a constant $c$ added so that a record without catch
# has a logarithm:
#
# $$
# \log(U_i + c) = \eta_i + \varepsilon_i, \qquad \eta_i = \beta_0 + \sum_{f} \beta_{f(i)} + \sum_{r} u_{r(i)}.
# $$ (eq-model)
#
# The linear predictor $\eta_i$ adds to an intercept $\beta_0$ the record's effect $\beta_{f(i)}$ for each fixed term
# $f$, and its effect $u_{r(i)}$ for each random term $r$. The effects of a random term are normal, with a variance of
# their own, and the residuals $\varepsilon_i$ are normal with variance $\sigma^2$. A random effect is drawn towards
# zero where records are few, and so has a prediction even where there are none {cite:p}`chambers2014`.

# %% tags=["parameters"]
data = None
model = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import attempt
from sbt_cpue.plots import effects
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.effects import varying

# %%
chapter = Chapter(data=data, model=model)
analysis = Analysis(chapter.settings)
options = chapter.settings.model
terms = analysis.terms
fit = analysis.fit
twin, _ = attempt(lambda: analysis.fixed_fit)  # the same model, with every term fixed

# %%
sds = {term: words.significant(variance**0.5) for term, variance in fit.variances.items() if variance > 0}
largest_sd = sds[max(sds, key=fit.variances.get)] if sds else None
largest = [term for term in sds if sds[term] == largest_sd]
at_zero = [term for term in fit.at_zero if term not in fit.confounded]

chapter.write(r"""
In equation {eq}`eq-model`, $c$ is {{ options.constant | number("g") }} fish per 1,000 hooks. The fixed part is
{{ terms.fixed | terms }}, and the random part is {{ terms.random | terms or "empty" }}.
{% if "fleet" in terms.variables %}Predictions are for the fleet {{ analysis.selection.fleets[0] }}.{% endif %}
{% if options.weight_by_hooks %}
Records are weighted by their hooks, so $\sigma^2$ is that of a record of average effort.
{% else %}All records have the same weight.{% endif %}
Estimates are by restricted maximum likelihood ({numref}`tab-variance-components`).
{% if largest %}
The SD of {% if largest[1:] %}each of {% endif %}{{ largest | terms }}
{%- if largest | length < fit.variances | length %}, the largest of the random terms,{% endif %}
is {{ largest_sd }}, beside a residual SD of {{ (fit.dispersion ** 0.5) | significant }}.
{% endif %}
{% if at_zero %}
The variance of {% if at_zero[1:] %}each of {% endif %}{{ at_zero | terms }} is estimated at zero.
{% endif %}
{% if fit.confounded %}
With this selection the fixed terms leave {{ fit.confounded | terms }} nothing to explain.
{% endif %}
{% if terms.random and twin %}With every term fixed, the mean squared error is {{ twin.dispersion | significant }}.
{% elif terms.random %}These records cannot carry the model with every term fixed.{% endif %}
""")

# %%
table = fit.variance_table()
columns = {
    "term": ("Term", lambda term: words.capital(words.term(term))),
    "variance": ("Variance", words.significant),
    "se": ("Its SE", words.standard_error),
    "sd": ("SD", words.significant),
}
if not chapter.simulated:
    published = chapter.published("chambers2014_variances").values
    table["published"] = table["term"].map({terms.find(*term.split(":")) or term: value for term, value in published})
    columns["published"] = ("Published variance", "#.3g")

caption = chapter.fill("""
Variance components of the mixed model, with standard errors (SE).
{% if "published" in table %}
The published ones are from {cite:t}`chambers2014`, on members’ data for age 4 and older, 1969–2013.
{% endif %}
""")
chapter.table("tab-variance-components", table, caption, columns, reproduces="chambers2014 Table 1")

# %%
chapter.values(
    residual_variance=words.significant(fit.dispersion),
    fixed_mse=words.significant(twin.dispersion) if twin else None,
)

# %%
if term := varying(fit, "area", "month"):
    seasonal = fit.effects(term)
    by_area = seasonal.pivot(index="month", columns="area", values="effect")
    months = [month for month in chapter.settings.data.season if month in by_area.index]
    chapter.write("{numref}`fig-area-month` shows how each area departs from the common seasonal pattern.")
    chapter.figure(
        "fig-area-month",
        effects.by_month(by_area.loc[months], "Effect on log CPUE", separate=True),
        "Area × month effects, by statistical area. A month without records in an area is a gap.",
        alt="A panel for each area, showing its effect on log CPUE in each month.",
        reproduces="chambers2014 Figure 1",
        numbers=seasonal,
    )
