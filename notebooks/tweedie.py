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
from sbt_cpue.studies.tweedie import CatchModels, CellModel

chapter = Chapter(data=data, weights=weights, model=model, index=index, hauls=hauls)
analysis, seed = Analysis(chapter.settings), chapter.settings.index.seed
cells = CellModel(analysis)
studies = [CatchModels(hauls) for hauls in analysis.haul_sets(simulated_years=12)]
numbers = {study: number for number, study in enumerate(studies, start=1)}
links = {study: diagnostics.link_profile(study) for study in studies}
chapter.result("tweedie_variances.csv", pd.concat([study.variances() for study in (*studies, cells)]))

# %% [markdown]
# ## The 5° cells

# %%
fit, last, zeros = cells.exact, analysis.years[-1], diagnostics.zeros(cells)
tweedie, lognormal = by_year(cells.indices), by_year(analysis.indices)
gap = (tweedie["cs"] / lognormal["cs"] - 1).abs()
latest = f"{words.number(tweedie['cs'][last])} for {last}, against {words.number(lognormal['cs'][last])}"
chapter.say(
    "Equation {eq}`eq-tweedie` is fitted to the main analysis’s records and terms by Laplace approximation.",
    f"The power is {fit.power:.2f} and the dispersion {fit.dispersion:.2f}.",
    f"The model expects no catch in {words.percent(zeros['expected'].mean())} of the records, and",
    f"{words.percent(zeros['observed'].mean())} have none. Its CS index differs from the main, lognormal one by",
    f"{words.percent(gap.median())} in the median year, and is {latest} ({{numref}}`fig-tweedie-indices`).",
    *map(words.literal, cells.notes),
)
chapter.finding(
    f"A Tweedie model, which admits zero catches, puts Constant Squares at {latest} from the main model",
    "({ref}`sec-tweedie`).",
)

# %%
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
def named(study: CatchModels) -> str:
    return f"the “{words.literal(study.name)}” hauls"


def exhibit(study: CatchModels, label: str, figure: Any, caption: str, published: str, table: Any = None) -> None:
    """A figure of one data set. The first sentence of its caption names the set, and serves as its alt text."""
    title, _, rest = caption.removesuffix(".").partition(". ")
    chapter.figure(
        f"fig-tweedie-{label}-{numbers[study]}",
        figure,
        f"{title}, for {named(study)}. {rest and rest + '.'}",
        alt=f"{title}.",
        reproduces=f"candy2004 Figures {published}",
        numbers=table,
        simulated=study.data.simulated,
    )


# %%
def describe(study: CatchModels) -> None:
    terms, n = study.terms, numbers[study]
    supported = {
        (True, True): "both the log and the square root",
        (True, False): "the log, but not the square root",
        (False, True): "the square root, but not the log",
        (False, False): "neither the log nor the square root",
    }[links[study].supports(0), links[study].supports(0.5)]
    source = "a setting" if study.data.settings.power else "the minimum of its profile"
    average = words.percent(study.population_factor - 1)
    notes = study.notes + study.confounding() + [words.capital(note) for note in study.data.report.notes]
    chapter.say(
        f"{words.capital(named(study))} number {len(study.hauls):,}, in {words.spans(study.years)};",
        f"{words.percent((study.catch == 0).mean())} have no catch.",
        f"The fixed part is {words.literal(words.terms(terms.fixed + terms.covariates))}, and the random part is",
        f"{words.literal(words.terms(terms.random)) or 'empty'}. The GLM’s power, {study.power:.2f}, is {source};",
        f"the Laplace fit gives {study.exact.power:.2f} ({{numref}}`tab-tweedie-parameters-{n}`).",
        f"The profile of the link’s power supports {supported}.",
        f"{{numref}}`fig-tweedie-series-{n}` shows the standardised series.",
        f"The population average is {average} above the PQL series." if terms.random else "",
        *map(words.literal, notes),
    )


# %%
def parameters(study: CatchModels) -> None:
    table, names = study.parameters(), {"residual": "Dispersion φ", "power": "Power λ"}
    wide = table.pivot(index="term", columns="model").reindex([*study.terms.random, *names])
    wide.columns = [f"{model}_{kind}" for kind, model in wide.columns]
    columns = {"term": ("Parameter", lambda term: names.get(term, f"Variance, {words.term(term)}"))}
    for key in table["model"].unique():
        columns |= {f"{key}_estimate": (words.name(key), words.significant), f"{key}_se": ("SE", words.significant)}
    chapter.table(
        f"tab-tweedie-parameters-{numbers[study]}",
        wide,
        f"Parameters of the Tweedie models of {named(study)}. The dispersion is Pearson’s for the GLM, the REML "
        "residual variance for PQL, and the maximum-likelihood value for Laplace. The GLM’s mean deviance is "
        f"{words.significant(study.mean_deviance(study.fits['glm_log']))}.",
        columns,
        numbers=table,
    )


# %%
def standardised(study: CatchModels) -> None:
    by_model = split(table := study.series(), "model")
    panels = {"By model": {key: by_model[key] for key in study.fits}}
    if study.terms.random:
        shown = {key: by_model[key] for key in ("glmm_pql", "glm_vessel_fixed") if key in by_model}
        shown["PQL, population average"] = by_model["glmm_pql"]["population_average"].to_frame("estimate")
        panels["By treatment of the random terms"] = shown
    caption = "Standardised catch rates. Bars are 95% intervals."
    caption += f" The reference is {words.literal(study.described_reference())}." if study.reference else ""
    caption += " With vessels fixed, the series is that of the median vessel." * ("glm_vessel_fixed" in by_model)
    exhibit(study, "series", series.bars(panels, study.data.unit, columns=1), caption, "8", table)


# %%
if studies:
    chapter.say(
        "Hauls carry the models of {cite:t}`candy2004`: a generalised linear model (GLM) of catch over effort with a",
        "square-root link; the Tweedie GLM; and a Tweedie mixed model, fitted by penalised quasi-likelihood (PQL) with",
        "the GLM’s power. The mixed model is also fitted by Laplace approximation, which estimates its own power.",
        "A standardised series is the prediction at reference levels with the random effects at zero.",
        "{ref}`sec-appendix-tweedie` has the diagnostics.",
    )
else:
    chapter.say("The haul-level models of {cite:t}`candy2004` are left out, because no haul data were supplied.")
for study in studies:
    describe(study)
    parameters(study)
    standardised(study)

# %% tags=["appendix"]
chapter.say(
    "These figures support {ref}`sec-tweedie`. Randomised quantile residuals {cite:p}`dunn1996` are standard normal if",
    "the model is right. All residuals are conditional on the predicted random effects.",
    "Profiles and simulations take the mean deviance for $\\phi$." if studies else "",
)
for study in (cells, *studies):
    shares, what = diagnostics.zeros(study).groupby("year").mean(), "the 5° cells" if study is cells else named(study)
    chapter.figure(
        f"fig-tweedie-zeros-{numbers.get(study, 0)}",
        points.with_zeros(study.exact.mean, diagnostics.quantile_residuals(study, seed), shares),
        f"Quantile residuals and zero catches of {what}. They are from the Laplace fit; (c) has a point for each year.",
        alt="Quantile residuals against fitted values and normal quantiles, and observed against expected zeros.",
        numbers=shares,
        simulated=None if study is cells else study.data.simulated,
    )


# %%
def profiles(study: CatchModels) -> None:
    table, link = diagnostics.power_profiles(study), links[study]
    curves = {words.name(key): curve for key, curve in table.items() if curve.notna().any()}
    caption = "Extended quasi-deviance against the variance power."
    if study.terms.random and table["glmm_pql"].isna().any():
        caption += " The mixed model’s is left out where a variance is near zero, since it then falls without limit."
    exhibit(study, "power", effects.profiles(curves, "Power λ", "Extended quasi-deviance"), caption, "2", table)

    first, last = link.deviance.index[[0, -1]]
    lower = f"below {words.number(first)}" if pd.isna(link.lower) else words.number(link.lower)
    upper = f"above {words.number(last)}" if pd.isna(link.upper) else words.number(link.upper)
    caption = (
        "Deviance against the power of the link. The log link is θ = 0 and the square root θ = 0.5. Of the powers that "
        f"could be fitted, {words.number(link.best)} is best. The 95% support interval, under the dotted line, runs "
        f"from {lower} to {upper}."
    )
    figure = effects.profiles({"": link.deviance}, "Link power θ", "Deviance", link.threshold)
    exhibit(study, "link", figure, caption, "3", link.deviance.to_frame("deviance"))


# %%
def residuals(study: CatchModels) -> None:
    if root := study.fits.get("glm_sqrt"):
        r = diagnostics.residuals(study, root, seed)
        panels = {"(a)": points.residuals(r["fitted"], r["raw"], "Fitted rate"), "(b)": points.quantiles(r["raw"])}
        exhibit(study, "root", points.panels(panels), "Residuals of the square-root GLM.", "1")
    r, main = diagnostics.residuals(study, study.main, seed), "PQL fit" if study.terms.random else "Tweedie GLM"
    panels = {}
    for kind, letters in (("pearson", "ab"), ("deviance", "cd")):
        panels[f"({letters[0]}) {kind.capitalize()}"] = points.residuals(r["fitted"], r[kind], "Fitted catch")
        panels[f"({letters[1]}) {kind.capitalize()}"] = points.quantiles(r[kind])
    exhibit(study, "residuals", points.panels(panels, 4), f"Pearson and deviance residuals of the {main}.", "5")


# %%
def simulations(study: CatchModels) -> None:
    r, main = diagnostics.residuals(study, study.main, seed), "PQL fit" if study.terms.random else "Tweedie GLM"
    simulated, observed = sorted(r["simulated"]), sorted(r["observed"])
    panels = {
        "(a) Observed": points.residuals(r["fitted"], r["raw"], "Fitted catch"),
        "(b) Simulated": points.residuals(r["fitted"], r["simulated"] - r["fitted"], "Fitted catch"),
        "(c) Quantiles": points.Points(simulated, observed, "Simulated catch", "Observed catch", line=(0, 1)),
    }
    exhibit(study, "simulated", points.panels(panels, 3), f"The {main} beside one simulation of it.", "6")
    fits = {words.name(key): fit for key, fit in study.fits.items() if fit is not study.exact}
    panels = {name: points.envelope(diagnostics.envelope(study, fit, seed), "Residual") for name, fit in fits.items()}
    caption = f"Sorted residuals in 96% envelopes of {diagnostics.SIMULATIONS} simulations."
    caption += " The square-root GLM’s are catch rates, and the others catches." * ("glm_sqrt" in study.fits)
    exhibit(study, "envelopes", points.panels(panels, 3), caption, "7")


# %%
def random_effects(study: CatchModels) -> None:
    table, term = study.numbered_effects(), study.vessel_term
    figure = points.effects(dict(iter(table.groupby("term", sort=False))), term)
    caption = "Random effects of the PQL fit." + " Bars are one standard error each way." * bool(term)
    exhibit(study, "effects", figure, caption, "4, 10" if term else "10", table)


# %%
def stratum_effects(study: CatchModels) -> None:
    table, term = study.stratum_effects(), words.literal(words.term(study.stratum_term))
    kurtosis, error = diagnostics.excess_kurtosis(table["effect"])
    caption = f"Histogram of the {term} effects."
    caption += f" Their excess kurtosis is {words.number(kurtosis)} (SE {error:.2f})." if pd.notna(kurtosis) else ""
    exhibit(study, "histogram", effects.histogram(table["effect"], "Effect on log catch rate"), caption, "11", table)
    wide = words.by_level(by_year(table, "stratum", "effect"), study.data.settings.stratum)
    figure = series.effects_by_stratum(pd.DataFrame(wide), 2 * table["se"].mean())
    exhibit(study, "stratum-year", figure, f"The {term} effects over time.", "12", table)


# %%
def by_stratum(study: CatchModels) -> None:
    table, factor = study.series_by_stratum(), study.data.settings.stratum
    strata = words.by_level(split(table, "stratum"), factor)
    unknown = [level for level, rows in strata.items() if rows["marginal"].isna().all()]
    panels = {
        level: {"With the year’s own effect": rows, "Marginal": rows["marginal"].to_frame("estimate")}
        for level, rows in strata.items()
        if level not in unknown or len(unknown) == len(strata)
    }
    parts = [series.bars(part, study.data.unit, columns=3, share=False) for part in style.parts(panels, 3)]
    caption = f"Standardised catch rates by {words.literal(factor)}. Bars are 95% intervals of the year’s own effect;"
    caption += " an unfished year has none."
    if unknown:
        caption += f" The hauls give no estimate at the reference levels for {words.literal(words.listing(unknown))}."
    exhibit(study, "strata", parts, caption, "9", table)


# %%
for study in studies:
    chapter.say(f"## {words.capital(named(study))}")
    profiles(study)
    residuals(study)
    simulations(study)
    if study.terms.random:
        random_effects(study)
    if study.stratum_term:
        stratum_effects(study)
        by_stratum(study)
