# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-tweedie)=
# # Catch models that admit zeros
#
# The logarithm of CPUE plus a constant gives no probability to a catch of exactly zero. The Tweedie distribution does
# {cite:p}`candy2004`. It takes the catch $C$ with effort $E$ to have
#
# $$
# \mathrm{E}(C) = \mu = E\, e^{\eta}, \qquad \mathrm{var}(C) = \phi \mu^{\lambda}, \qquad
# \Pr(C = 0) = \exp\left( -\frac{\mu^{2 - \lambda}}{\phi (2 - \lambda)} \right),
# $$ (eq-tweedie)
#
# where $\phi$ is the dispersion and the power $\lambda$ lies between 1 and 2. No constant is added, and no
# back-transformation is needed.

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
hauls = None

# %%
from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year, split
from sbt_cpue.plots import effects, points, series, style
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import tweedie_diagnostics as diagnostics
from sbt_cpue.studies import tweedie_exhibits as exhibits
from sbt_cpue.studies import tweedie_words as told
from sbt_cpue.studies.tweedie import CatchModels, CellModel

chapter = Chapter(data=data, weights=weights, model=model, index=index, hauls=hauls)
analysis, seed = Analysis(chapter.settings), chapter.settings.index.seed
cells = CellModel(analysis)
studies = [CatchModels(hauls) for hauls in analysis.haul_sets(simulated_years=12)]
numbers = {study: number for number, study in enumerate([cells, *studies])}
links = {study: diagnostics.link_profile(study) for study in studies}
chapter.result("tweedie_variances.csv", pd.concat([study.variances() for study in (*studies, cells)]))


def exhibit(
    study: Any, label: str, figure: Any, title: str, *more: str, published: str = "", table: Any = None
) -> None:
    """A figure of one data set, which its caption names."""
    chapter.figure(
        f"fig-tweedie-{label}-{numbers[study]}",
        figure,
        " ".join([f"{title}, for {told.named(study)}.", *filter(None, more)]),
        alt=f"{title}.",
        reproduces=published,
        numbers=table,
        simulated=study.simulated,
    )


# %% [markdown]
# ## The 5° cells

# %%
chapter.say(
    "Equation {eq}`eq-tweedie` is fitted by Laplace’s method, with the records and terms of the lognormal mixed model",
    "and with effort in thousands of hooks.",
    told.cell_fit(cells),
    told.cell_index(cells, analysis),
    "{numref}`fig-tweedie-indices` shows both, and {ref}`sec-appendix-tweedie` has the diagnostics.",
)
tweedie, lognormal = by_year(cells.indices), by_year(analysis.indices)
panels = {words.name(k): pd.DataFrame({"Tweedie": tweedie[k], "Lognormal": lognormal[k]}) for k in ("cs", "vs")}
bands = {words.name(kind): {"Tweedie": table} for kind, table in split(cells.indices).items()}
chapter.figure(
    "fig-tweedie-indices",
    series.lines(panels, "Relative index", bands=bands),
    "Area-weighted indices from the Tweedie and the lognormal model. Bands are the Tweedie model’s 95% intervals.",
    alt="Two line charts by year, each with the Tweedie and the lognormal index.",
    numbers=cells.indices,
)

# %% [markdown]
# ## Single hauls

# %%
chapter.say(told.haul_models(studies))
for number, study in enumerate(studies, start=1):
    chapter.say(told.haul_fit(study))
    chapter.say(
        f"{{numref}}`tab-tweedie-parameters-{number}` gives the parameters, and",
        f"{{numref}}`fig-tweedie-series-{number}` the standardised series.",
        told.population_average(study),
        told.links(links[study]),
    )
    table = exhibits.parameter_table(study)
    chapter.table(
        f"tab-tweedie-parameters-{number}",
        table,
        f"Parameters of the Tweedie models of {told.named(study)}, with standard errors in brackets. "
        f"{told.dispersions(study)}",
        {"parameter": "Parameter", **{name: (name, format) for name in table}},
        numbers=study.parameters(),
    )
    exhibit(
        study,
        "series",
        series.bars(exhibits.series_panels(study), study.data.unit, columns=1, share=False),
        "Standardised catch rates",
        "Bars are 95% intervals.",
        told.standardisation(study),
        published="candy2004 Figure 8",
        table=study.series(),
    )

# %% tags=["appendix"]
chapter.say(
    "These figures support {ref}`sec-tweedie`. Randomised quantile residuals {cite:p}`dunn1996` are standard normal if",
    "the model is right. All residuals are conditional on any predicted random effects.",
)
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
    profiles, link = diagnostics.power_profiles(study), links[study]
    exhibit(
        study,
        "power",
        effects.profiles(exhibits.power_curves(profiles), "Power λ", "Extended quasi-deviance"),
        "Extended quasi-deviance against the variance power",
        "The mean deviance stands for φ. The minimum is not used, since it lies too low where zeros are many.",
        told.profile_gaps(profiles, study),
        published="candy2004 Figure 2",
        table=profiles,
    )
    exhibit(
        study,
        "link",
        effects.profiles({"": link.deviance}, "Link power θ", "Deviance", link.threshold),
        "Deviance against the power of the link",
        "The log link is θ = 0 and the square root θ = 0.5.",
        told.link_interval(link),
        published="candy2004 Figure 3",
        table=link.deviance.to_frame("deviance"),
    )

# %%
with_root = [study for study in studies if "glm_sqrt" in study.fits]
for study in with_root:
    root = diagnostics.residuals(study, study.fits["glm_sqrt"], seed)
    panels = {"(a)": points.residuals(root["fitted"], root["raw"], "Fitted rate"), "(b)": points.quantiles(root["raw"])}
    exhibit(study, "root", points.panels(panels), "Residuals of the square-root GLM", published="candy2004 Figure 1")

# %%
residuals = {study: diagnostics.residuals(study, study.main, seed) for study in studies}
for study, table in residuals.items():
    panels = {
        "(a) Pearson": points.residuals(table["fitted"], table["pearson"], "Fitted catch"),
        "(b) Pearson": points.quantiles(table["pearson"]),
        "(c) Deviance": points.residuals(table["fitted"], table["deviance"], "Fitted catch"),
        "(d) Deviance": points.quantiles(table["deviance"]),
    }
    title = f"Pearson and deviance residuals of the {told.main_model(study)}"
    exhibit(study, "residuals", points.panels(panels, 4), title, published="candy2004 Figure 5")

# %%
for study, table in residuals.items():
    simulated, observed = sorted(table["simulated"]), sorted(table["observed"])
    panels = {
        "(a) Observed": points.residuals(table["fitted"], table["raw"], "Fitted catch"),
        "(b) Simulated": points.residuals(table["fitted"], table["simulated"] - table["fitted"], "Fitted catch"),
        "(c) Quantiles": points.Points(simulated, observed, "Simulated catch", "Observed catch", line=(0, 1)),
    }
    exhibit(
        study,
        "simulated",
        points.panels(panels, 3),
        f"The {told.main_model(study)} beside one simulation of it",
        "Simulations take the mean deviance for φ.",
        published="candy2004 Figure 6",
    )
    panels = {name: points.envelope(sorted_, "Residual") for name, sorted_ in exhibits.envelopes(study, seed).items()}
    exhibit(
        study,
        "envelopes",
        points.panels(panels, 3),
        f"Sorted residuals in 96% envelopes of {diagnostics.SIMULATIONS} simulations",
        told.envelope_units(study),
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
        told.effect_bars(study),
        published="candy2004 Figures 4, 10" if study.vessel_term else "candy2004 Figure 10",
        table=table,
    )

# %%
stratified = [study for study in studies if study.stratum_term]
for study in stratified:
    table, term = study.stratum_effects(), words.literal(words.term(study.stratum_term))
    exhibit(
        study,
        "histogram",
        effects.histogram(table["effect"], "Effect on log catch rate"),
        f"Histogram of the {term} effects",
        told.kurtosis(table["effect"]),
        published="candy2004 Figure 11",
        table=table,
    )
    exhibit(
        study,
        "stratum-year",
        series.effects_by_stratum(exhibits.effects_by_year(study), 2 * table["se"].mean()),
        f"The {term} effects over time",
        published="candy2004 Figure 12",
        table=table,
    )

# %%
for study in stratified:
    table = study.series_by_stratum()
    panels, unknown = exhibits.stratum_panels(study, table)
    exhibit(
        study,
        "strata",
        [series.bars(part, study.data.unit, columns=3, share=False) for part in style.parts(panels, 3)],
        f"Standardised catch rates by {words.literal(words.term(study.data.settings.stratum))}",
        "Bars are 95% intervals of the year’s own effect; a year without hauls in the fit has none.",
        told.unknown_strata(unknown),
        published="candy2004 Figure 9",
        table=table,
    )
