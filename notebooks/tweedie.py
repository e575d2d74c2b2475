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
# (sec-tweedie)=
# # Catch models that admit zeros
#
# The logarithm of CPUE plus a constant gives no probability to a catch of exactly zero. The Tweedie distribution does
# {cite:p}`candy2004`. It takes the catch $C$ with effort $H$ to have the mean $\mu$, the variance and the chance of
# zero
#
# $$
# \mu = H e^{\eta}, \qquad \mathrm{Var}(C) = \phi \mu^{\lambda}, \qquad
# \Pr(C = 0) = \exp\left( -\frac{\mu^{2 - \lambda}}{\phi (2 - \lambda)} \right),
# $$ (eq-tweedie)
#
# where $\eta$ is the linear predictor, $\phi$ is the dispersion, and the power $\lambda$ lies between 1 and 2. No
# constant is added, and no back-transformation is needed.

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
hauls = None

# %%
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year, split
from sbt_cpue.plots import effects, points, series, style
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import tweedie_diagnostics as diagnostics
from sbt_cpue.studies import tweedie_exhibits as exhibits
from sbt_cpue.studies.catch_models import CatchModels, CellModel
from sbt_cpue.studies.fit_checks import Checks
from sbt_cpue.studies.index import for_chapter

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index, hauls=hauls)
analysis = Analysis(chapter.settings)
seed = chapter.settings.index.seed
cells = CellModel(analysis)
studies = [CatchModels(one) for one in analysis.haul_sets(simulated_years=12)]
numbers = {study: number for number, study in enumerate([cells, *studies])}
chapter.result("tweedie_variances.csv", pd.concat([study.variances() for study in (*studies, cells)]))


# %%
def power_of(fit):
    """To the precision that it has."""
    return words.rounded(fit.power, fit.power_error) if fit.power_error > 0 else f"{fit.power:.2f}"


def exhibit(study, label, figure, title, more="", published="", table=None):
    """A figure of one data set, which its caption names. `more` is Markdown."""
    whose = "the 5° cells" if study is cells else f"the “{study.name}” hauls"
    chapter.figure(
        f"fig-tweedie-{label}-{numbers[study]}",
        figure,
        chapter.fill("{{ title }}, for {{ whose }}. {{ more | safe }}"),
        alt=f"{title}.",
        reproduces=published,
        numbers=table,
        simulated=study.simulated,
    )


# %% [markdown]
# ## The 5° cells

# %%
lognormal, _ = for_chapter("mixed", analysis)
own = split(cells.indices)["cs"]
other = split(lognormal.indices)["cs"]
ratios = (own["estimate"] / other["estimate"].where(other["estimate"] > 0)).drop(cells.index.empty_years)
gap = (ratios - 1).abs().median()

chapter.write("""
{% macro stated(row) -%}
{% if row.upper - row.lower < 1e-9 %}{{ row.estimate | number }}
{%- else %}{% set value, interval = row.estimate | with_interval(row.lower, row.upper) -%}
{{ value }} (95% interval {{ interval }}){% endif %}
{%- endmacro %}
Equation {eq}`eq-tweedie` is fitted by Laplace’s method, with the records and terms of the lognormal mixed model and
with effort in thousands of hooks. {{ cells.notes | join(" ") }} The power is {{ power_of(cells.exact) }} and the
dispersion {{ cells.exact.dispersion | rounded(cells.exact.variance_errors.residual) }}. Its Constant Squares index
differs from the lognormal model’s by {{ gap | percent }} in the median year. For {{ own.index[-1] }} it is
{{ stated(own.iloc[-1]) }} against {{ stated(other.iloc[-1]) }}{{ ", widened" if lognormal.is_widened else "" }}.
{numref}`fig-tweedie-indices` shows both.
""")

# %%
both = {"Tweedie": by_year(cells.indices), "Lognormal": by_year(lognormal.indices)}
panels = {words.name(kind): pd.DataFrame({name: both[name][kind] for name in both}) for kind in ("cs", "vs")}
bands = {words.name(kind): {"Tweedie": table} for kind, table in split(cells.indices).items()}
chapter.figure(
    "fig-tweedie-indices",
    series.lines(panels, "Relative index", bands=bands),
    "Area-weighted indices from the Tweedie and the lognormal model. Bands are the Tweedie model’s 95% intervals.",
    alt="Two line charts by year, each with the Tweedie and the lognormal index.",
    numbers=cells.indices,
)

# %%
checks = Checks.of(cells.index)

chapter.write("""
The checks in {numref}`tab-tweedie-checks`
{% if checks.flagged %}flag {{ checks.flagged | map(attribute="name") | map("lower") | listing }}.
{% else %}raise no flag.{% endif %}
{ref}`sec-appendix-tweedie` has further diagnostics.
""")
caption = "Checks of the Tweedie model of the cells. Its residuals are randomised quantile residuals."
chapter.table("tab-tweedie-checks", checks.table, caption, checks.columns, marked=checks.marked)

# %%
if not studies:
    chapter.write("The haul-level models of {cite:t}`candy2004` are left out, because no haul data were supplied.")

# %% [markdown] tags=["optional"]
# ## Single hauls
#
# Hauls carry the models of {cite:t}`candy2004`: a generalised linear model (GLM) of catch over effort with a
# square-root link; the Tweedie GLM; and, where there are random terms, a Tweedie mixed model fitted by penalised
# quasi-likelihood (PQL). The Tweedie model is also fitted by maximum likelihood, with any random terms integrated out
# by Laplace’s method. A standardised series is the prediction at reference levels, with any random effects at zero.


# %%
def describe_fits(study):
    every = study.data.hauls
    terms = study.terms
    confounding = study.confounding()  # first, since its fit may add a note
    chapter.write("""
    The “{{ study.name }}” hauls number {{ every | length | thousands }}, in {{ study.years | spans }};
    {{ (every.catch == 0).mean() | percent }} of them have no catch.
    {% for note in study.data.report.notes %}{{ note | capital }} {% endfor %}
    The fixed part is {{ (terms.fixed + terms.covariates) | terms }};
    {% if terms.random %}the random part is {{ terms.random | terms }}.{% else %}there is no random part.{% endif %}
    {% if study.data.settings.power %}
    {{ "The GLM and the PQL fit take" if terms.random else "The GLM takes" }} the power as
    {{ study.power | number("g") }}; the exact likelihood puts it at {{ power_of(study.exact) }}.
    {% else %}
    The power is estimated from the exact likelihood, and not from the profile:
    {% if terms.random %}
    {{ power_of(study.fits.glm_log) }} for the GLM, and {{ power_of(study.exact) }} for both mixed fits.
    {% else %}it is {{ power_of(study.exact) }}.{% endif %}
    {% endif %}
    {{ (study.notes + confounding) | join(" ") }}
    """)


# %%
def judge_links(profile):
    """Which of the log (θ = 0) and the square root (θ = 0.5) a profile supports. One not fitted is not judged."""
    reach = profile.deviance.index
    return chapter.fill("""
    {% set span %}from {{ reach[0] | number(".1f") }} to {{ reach[-1] | number(".1f") }}{% endset %}
    {% if not profile.assessed(0) %}No power of the link but the log could be fitted, so the links were not assessed.
    {% elif profile.flat %}With these terms every link gives the GLM the same fit, so the links cannot be compared.
    {% elif not profile.assessed(0.5) %}
    The link’s power could be fitted only {{ span }}, so the square root, at 0.5, was not assessed. Within that range
    the profile {{ "supports" if profile.supports(0) else "does not support" }} the log.
    {% else %}
    The profile of the link’s power, fitted {{ span }}, supports
    {% if profile.supports(0) and profile.supports(0.5) %}both the log and the square root.
    {% elif profile.supports(0) %}the log, but not the square root.
    {% elif profile.supports(0.5) %}the square root, but not the log.
    {% else %}neither the log nor the square root.{% endif %}
    {% endif %}
    """)


def link_interval(profile):
    reach = profile.deviance.index
    lower = f"{words.number(reach[0])} or less" if pd.isna(profile.lower) else words.number(profile.lower)
    upper = f"{words.number(reach[-1])} or more" if pd.isna(profile.upper) else words.number(profile.upper)
    return chapter.fill("""
    {% if not profile.assessed(0) %}Only the log link could be fitted.
    {% elif profile.flat %}With these terms every power gives the same fit.
    {% else %}
    Of the powers that could be fitted, {{ profile.best | number }} is best. The 95% support interval, under the dotted
    line, runs from {{ lower }} to {{ upper }}.
    {% endif %}
    """)


# %%
def tabulate_parameters(study):
    table = exhibits.parameter_table(study)
    caption = chapter.fill("""
    Parameters of the Tweedie models of the “{{ study.name }}” hauls, with standard errors in brackets. The dispersion
    is Pearson’s for the GLM{% if study.terms.random %}, the REML residual variance for PQL{% endif %} and the
    maximum-likelihood value in the last fit. The GLM’s mean deviance is
    {{ study.mean_deviance(study.fits.glm_log) | significant }}.
    """)
    columns = {"parameter": "Parameter", **{name: (name, format) for name in table}}
    chapter.table(f"tab-tweedie-parameters-{numbers[study]}", table, caption, columns, numbers=study.parameters())


# %%
def draw_series(study):
    table = study.series()
    unknown = table.query("model == 'glm_log' and estimate.isna()")["year"]
    levels = dict(study.reference)
    for name in study.terms.covariates:
        levels[name] = study.data.settings.reference.get(name) or words.significant(levels[name])
    reference = [f"{words.term(name)} {level}" for name, level in levels.items()]
    more = chapter.fill("""
    Bars are 95% intervals.
    {% if reference %}The reference is {{ reference | listing }}.{% endif %}
    {% if not unknown.empty %}The hauls give no estimate there for {{ unknown | spans }}.{% endif %}
    {% if study.vessels_fixed is not none %}
    With vessels fixed, the series is that of the median vessel among those with any catch.
    {% endif %}
    """)
    figure = series.bars(exhibits.series_panels(study), study.data.unit, columns=1, share=False)
    exhibit(study, "series", figure, "Standardised catch rates", more, "candy2004 Figure 8", table)


# %%
links = {study: diagnostics.link_profile(study) for study in studies}
for study in studies:
    describe_fits(study)
    chapter.write("""
    {numref}`tab-tweedie-parameters-{{ numbers[study] }}` gives the parameters, and
    {numref}`fig-tweedie-series-{{ numbers[study] }}` the standardised series.
    {% if study.terms.random %}
    The population average, a mean over the random effects, is {{ (study.population_factor - 1) | higher_or_lower }} the
    PQL series.
    {% endif %}
    {{ judge_links(links[study]) }}
    """)
    tabulate_parameters(study)
    draw_series(study)

# %% [markdown] tags=["appendix"]
# These figures support {ref}`sec-tweedie`. Randomised quantile residuals {cite:p}`dunn1996` are standard normal if the
# model is right. All residuals are conditional on any predicted random effects.

# %%
for study in (cells, *studies):
    shares = diagnostics.zeros(study).groupby("year").mean()
    exhibit(
        study,
        "zeros",
        points.with_zeros(study.exact.mean, diagnostics.quantile_residuals(study, seed), shares),
        "Quantile residuals and zero catches",
        "They are from the fit by maximum likelihood; (c) has a point for each year fitted.",
        table=shares,
    )

# %%
for study in studies:
    profiles = diagnostics.power_profiles(study)
    more = chapter.fill("""
    The mean deviance stands for φ. The minimum is not used, since it lies too low where zeros are many.
    {% if profiles.glm_log.isna().any() %}The GLM’s has no value where the fit does not settle.{% endif %}
    {% if study.terms.random and profiles.glmm_pql.isna().any() %}
    The mixed model’s has no value where the fit does not settle, or where a variance is near zero, since it then falls
    without limit.
    {% endif %}
    """)
    exhibit(
        study,
        "power",
        effects.profiles(exhibits.power_curves(profiles), "Power λ", "Extended quasi-deviance"),
        "Extended quasi-deviance against the variance power",
        more,
        published="candy2004 Figure 2",
        table=profiles,
    )

    link = links[study]
    exhibit(
        study,
        "link",
        effects.profiles({"": link.deviance}, "Link power θ", "Deviance", link.threshold),
        "Deviance against the power of the link",
        chapter.fill("That power, θ, is 0 for the log and 0.5 for the square root. {{ link_interval(link) }}"),
        published="candy2004 Figure 3",
        table=link.deviance.to_frame("deviance"),
    )

# %%
with_root = [study for study in studies if "glm_sqrt" in study.fits]
for study in with_root:
    root = diagnostics.residuals(study, study.fits["glm_sqrt"], seed)
    panels = {
        "(a)": points.residuals(root["fitted"], root["raw"], "Fitted rate"),
        "(b)": points.quantiles(root["raw"]),
    }
    exhibit(study, "root", points.panels(panels), "Residuals of the square-root GLM", published="candy2004 Figure 1")

# %%
residuals = {study: diagnostics.residuals(study, study.main, seed) for study in studies}
main_model = {study: "PQL fit" if study.terms.random else "Tweedie GLM" for study in studies}
for study, table in residuals.items():
    panels = {
        "(a) Pearson": points.residuals(table["fitted"], table["pearson"], "Fitted catch"),
        "(b) Pearson": points.quantiles(table["pearson"]),
        "(c) Deviance": points.residuals(table["fitted"], table["deviance"], "Fitted catch"),
        "(d) Deviance": points.quantiles(table["deviance"]),
    }
    title = f"Pearson and deviance residuals of the {main_model[study]}"
    exhibit(study, "residuals", points.panels(panels, 4), title, published="candy2004 Figure 5")

# %%
for study, table in residuals.items():
    simulated = sorted(table["simulated"])
    observed = sorted(table["observed"])
    panels = {
        "(a) Observed": points.residuals(table["fitted"], table["raw"], "Fitted catch"),
        "(b) Simulated": points.residuals(table["fitted"], table["simulated"] - table["fitted"], "Fitted catch"),
        "(c) Quantiles": points.Points(simulated, observed, "Simulated catch", "Observed catch", line=(0, 1)),
    }
    exhibit(
        study,
        "simulated",
        points.panels(panels, 3),
        f"The {main_model[study]} beside one simulation of it",
        "Simulations take the mean deviance for φ.",
        published="candy2004 Figure 6",
    )

    envelopes = exhibits.envelopes(study, seed)
    exhibit(
        study,
        "envelopes",
        points.panels({name: points.envelope(ranked, "Residual") for name, ranked in envelopes.items()}, 3),
        f"Sorted residuals in 96% envelopes of {diagnostics.SIMULATIONS} simulations",
        "The square-root GLM’s are catch rates, and the others catches." if study in with_root else "They are catches.",
        published="candy2004 Figure 7",
    )

# %%
mixed = [study for study in studies if study.terms.random]
for study in mixed:
    table = study.numbered_effects()
    exhibit(
        study,
        "effects",
        points.effects(dict(iter(table.groupby("term", sort=False))), study.vessel_term),
        "Random effects of the PQL fit",
        "Bars are one standard error each way." if study.vessel_term else "",
        published="candy2004 Figures 4, 10" if study.vessel_term else "candy2004 Figure 10",
        table=table,
    )

# %%
stratified = [study for study in studies if study.stratum_term]
for study in stratified:
    table = study.stratum_effects()
    term = words.term(study.stratum_term)
    kurtosis, error = diagnostics.excess_kurtosis(table["effect"])
    more = chapter.fill("""
    {% if error > 0 %}
    Their excess kurtosis is {{ kurtosis | rounded(error) }} (standard error {{ error | rounded(error) }}).
    {% endif %}
    """)
    figure = effects.histogram(table["effect"], "Effect on log catch rate")
    exhibit(study, "histogram", figure, f"Histogram of the {term} effects", more, "candy2004 Figure 11", table)

    figure = series.effects_by_stratum(exhibits.effects_by_year(study), 2 * table["se"].mean())
    exhibit(study, "stratum-year", figure, f"The {term} effects over time", "", "candy2004 Figure 12", table)

# %%
for study in stratified:
    table = study.series_by_stratum()
    panels, unknown = exhibits.stratum_panels(study, table)
    more = chapter.fill("""
    Bars are 95% intervals of the year’s own effect; a year without hauls in the fit has none.
    {% if unknown %}The hauls give no estimate at the reference levels for {{ unknown | listing }}.{% endif %}
    """)
    exhibit(
        study,
        "strata",
        [series.bars(part, study.data.unit, columns=3, share=False) for part in style.parts(panels, 3)],
        f"Standardised catch rates by {words.term(study.data.settings.stratum)}",
        more,
        published="candy2004 Figure 9",
        table=table,
    )
