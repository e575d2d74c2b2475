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
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year, split
from sbt_cpue.plots import effects, points, series, style
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.tweedie import CatchModels, CellModel, excess_kurtosis

chapter = Chapter(data=data, weights=weights, model=model, index=index, hauls=hauls)
analysis, seed = Analysis(chapter.settings), chapter.settings.index.seed
cells = CellModel(analysis)
studies = dict(enumerate(map(CatchModels, analysis.haul_sets(simulated_years=12)), start=1))
names = {n: f"*{words.literal(study.data.name)}*" for n, study in studies.items()}

# %% [markdown]
# ## The 5° cells

# %%
fit, last, zeros = cells.exact, analysis.years[-1], cells.zeros().mean()
tweedie, lognormal = by_year(cells.indices), by_year(analysis.indices)
gap = (tweedie["cs"] / lognormal["cs"] - 1).abs()
latest = f"{words.number(tweedie['cs'][last])} for {last}, against {words.number(lognormal['cs'][last])}"
chapter.say(
    "Equation {eq}`eq-tweedie` is fitted to the main analysis’s records and terms by Laplace approximation.",
    f"The power is {fit.power:.2f} and the dispersion {fit.dispersion:.2f}.",
    f"The model expects no catch in {words.percent(zeros['expected'])} of the records, and",
    f"{words.percent(zeros['observed'])} have none.",
    f"Its CS index differs from the lognormal one by {words.percent(gap.median())} in the median year, and is {latest}",
    "({numref}`fig-tweedie-indices`).",
    *map(words.literal, cells.notes),
)
chapter.finding(
    f"A Tweedie model, which admits zero catches, puts Constant Squares at {latest} ({{ref}}`sec-tweedie`)."
)
panels = {
    words.name(kind): pd.DataFrame({"Tweedie": tweedie[kind], "Lognormal": lognormal[kind]}) for kind in ("cs", "vs")
}
chapter.figure(
    "fig-tweedie-indices",
    series.lines(
        panels, "Relative index", bands={words.name(k): {"Tweedie": t} for k, t in split(cells.indices).items()}
    ),
    "Area-weighted indices from the Tweedie and the lognormal model. Bands are the Tweedie model’s 95% intervals.",
    alt="Two line charts by year, each with the Tweedie and the lognormal index.",
    numbers=cells.indices,
)
variances = [study.variances() for study in (*studies.values(), cells)]
chapter.result("tweedie_variances.csv", pd.concat(variances))

# %% [markdown]
# ## Single hauls

# %%
if studies:
    chapter.say(
        "Hauls carry the models of {cite:t}`candy2004`: a GLM of catch over effort with a square-root link; the Tweedie GLM;",
        "and a Tweedie mixed model, fitted by penalised quasi-likelihood (PQL) with the GLM’s power. The mixed model is",
        "also fitted by Laplace approximation, which estimates its own power. A standardised series is the prediction at",
        "reference levels with the random effects at zero. {ref}`sec-appendix-tweedie` has the diagnostics.",
    )
else:
    chapter.say("The haul-level models of {cite:t}`candy2004` are left out, because no haul data were supplied.")

# %%
links = {n: study.link_profile() for n, study in studies.items()}
for n, study in studies.items():
    table, terms, unit = study.series(), study.terms, study.data.unit
    by_model = split(table, "model")
    levels = [
        f"{words.term(key)} {value:.4g}" if isinstance(value, float) else f"{words.term(key)} {value}"
        for key, value in study.reference.items()
    ]
    chapter.say(
        f"The data set {names[n]} has {len(study.hauls):,} hauls in {words.spans(study.years)},",
        f"{words.percent((study.catch == 0).mean())} of them without catch.",
        f"The fixed part is {words.literal(words.terms(terms.fixed + terms.covariates))}, and the random part is",
        f"{words.literal(words.terms(terms.random)) or 'empty'}.",
        f"The GLM’s power, {study.power:.2f}, is {'a setting' if study.data.settings.power else 'the minimum of its profile'};",
        f"the Laplace fit gives {study.exact.power:.2f} ({{numref}}`tab-tweedie-parameters-{n}`).",
        f"The profile of a power link {'supports' if links[n].supports(0) else 'does not support'} the log link, and",
        f"{'supports' if links[n].supports(0.5) else 'does not support'} the square root.",
        f"{{numref}}`fig-tweedie-series-{n}` shows the standardised series.",
        f"The population average is {words.percent(study.population_factor - 1)} above the PQL series."
        if terms.random
        else "",
        *map(
            words.literal, study.notes + study.confounding() + [words.capital(note) for note in study.data.report.notes]
        ),
    )
    parameters = study.parameters()
    wide = parameters.pivot(index="term", columns="model").reindex([*terms.random, "residual", "power"])
    wide.columns = [f"{model}_{kind}" for kind, model in wide.columns]
    columns = {
        "term": (
            "Parameter",
            lambda term: {"residual": "Dispersion φ", "power": "Power λ"}.get(term, f"Variance, {words.term(term)}"),
        )
    }
    for key in parameters["model"].unique():
        columns |= {f"{key}_estimate": (words.name(key), words.significant), f"{key}_se": ("SE", words.significant)}
    chapter.table(
        f"tab-tweedie-parameters-{n}",
        wide,
        f"Parameters of the Tweedie models of the data set {names[n]}. The dispersion is Pearson’s for the GLM, the REML "
        "residual variance for PQL, and the maximum-likelihood value for Laplace. The GLM’s mean deviance is "
        f"{words.significant(study.mean_deviance(study.fits['glm_log']))}.",
        columns,
        numbers=parameters,
    )
    panels = {"By model": {key: by_model[key] for key in study.fits}}
    if terms.random:
        shown = {key: by_model[key] for key in ("glmm_pql", "glm_vessel_fixed") if key in by_model}
        shown["PQL, population average"] = by_model["glmm_pql"]["population_average"].to_frame("estimate")
        panels["By treatment of the random terms"] = shown
    chapter.figure(
        f"fig-tweedie-series-{n}",
        series.bars(panels, words.capital(unit), columns=1),
        f"Standardised catch rates of the data set {names[n]}, with 95% intervals. "
        + (f"The reference is {words.literal(words.listing(levels))}. " if levels else "")
        + ("With vessels fixed, the series is that of the median vessel." if "glm_vessel_fixed" in by_model else ""),
        alt="Standardised catch rate by year with error bars, a series for each model.",
        reproduces="candy2004 Figure 8",
        numbers=table,
        simulated=study.data.simulated,
    )

# %% tags=["appendix"]
chapter.say(
    "These figures support {ref}`sec-tweedie`. Randomised quantile residuals {cite:p}`dunn1996` are standard normal if the",
    "model is right.",
    "All residuals are conditional on the predicted random effects.",
    "Profiles and simulations take the mean deviance for $\\phi$." if studies else "",
)
fitted = {"the 5° cells": (0, cells, chapter.simulated)} | {
    f"the data set {names[n]}": (n, s, s.data.simulated) for n, s in studies.items()
}
for said, (n, study, simulated) in fitted.items():
    shares = study.zeros().groupby("year").mean()
    chapter.figure(
        f"fig-tweedie-zeros-{n}",
        points.with_zeros(*study.quantile_residuals(seed), shares),
        f"Quantile residuals and zero catches of {said}. They are from the Laplace fit; (c) has a point for each year.",
        alt="Quantile residuals against fitted values and against normal quantiles, and observed against expected zeros.",
        numbers=shares,
        simulated=simulated,
    )


# %%
def exhibit(n, label, figure, caption, published, numbers=None):
    """A figure of one data set. The first sentence of its caption names the set, and serves as its alt text."""
    title, _, rest = caption.partition(". ")
    chapter.figure(
        f"fig-tweedie-{label}-{n}",
        figure,
        f"{title.rstrip('.')}, for the data set {names[n]}. {rest}",
        alt=f"{title.rstrip('.')}.",
        reproduces=f"candy2004 Figures {published}",
        numbers=numbers,
        simulated=studies[n].data.simulated,
    )


# %%
for n, study in studies.items():
    profiles, link = study.power_profiles(), links[n]
    curves = {words.name(key): curve for key, curve in profiles.items() if curve.notna().any()}
    caption = "Extended quasi-deviance against the variance power. "
    if study.terms.random and profiles["glmm_pql"].isna().any():
        caption += "The mixed model’s is left out where a variance is near zero, since it then falls without limit."
    exhibit(n, "power", effects.profiles(curves, "Power λ", "Extended quasi-deviance"), caption, "2", profiles)
    ends = ["beyond the profile" if pd.isna(end) else words.number(end) for end in (link.lower, link.upper)]
    caption = (
        f"Deviance against the power of the link. The log link is θ = 0 and the square root θ = 0.5. The minimum is at "
        f"{words.number(link.best)}. The 95% support interval lies under the dotted line: its lower end is {ends[0]}, "
        f"and its upper end {ends[1]}."
    )
    figure = effects.profiles({"": link.deviance}, "Link power θ", "Deviance", link.threshold)
    exhibit(n, "link", figure, caption, "3", link.deviance.to_frame("deviance"))

# %%
for n, study in studies.items():
    r, main = study.residuals(seed), "PQL fit" if study.terms.random else "Tweedie GLM"
    panels = {
        "(a)": points.residuals(r["root_fitted"], r["root"], "Fitted catch rate"),
        "(b)": points.quantiles(r["root"]),
    }
    exhibit(n, "root", points.panels(panels), "Residuals of the square-root GLM.", "1")
    panels = {}
    for kind in ("pearson", "deviance"):
        panels[f"{kind.capitalize()} residuals"] = points.residuals(r["fitted"], r[kind], "Fitted catch")
        panels[f"{kind.capitalize()} quantiles"] = points.quantiles(r[kind])
    exhibit(n, "residuals", points.panels(panels, 4), f"Pearson and deviance residuals of the {main}.", "5")
    panels = {
        "(a) Observed": points.residuals(r["fitted"], r["catch"] - r["fitted"], "Fitted catch"),
        "(b) Simulated": points.residuals(r["fitted"], r["simulated"] - r["fitted"], "Fitted catch"),
        "(c) Quantiles": points.Points(
            sorted(r["simulated"]), sorted(r["catch"]), "Simulated catch", "Observed catch", line=(0, 1)
        ),
    }
    exhibit(n, "simulated", points.panels(panels, 3), f"The {main} beside one simulation of it.", "6")
    panels = {
        words.name(key): points.envelope(table, "Sorted residual") for key, table in study.envelopes(seed).items()
    }
    caption = "Sorted residuals in 96% envelopes of 100 simulations. The square-root GLM’s are catch rates, the others catches."
    exhibit(n, "envelopes", points.panels(panels, 3), caption, "7")

# %%
for n, study in studies.items():
    panels = {
        words.capital(words.term(t)): points.quantiles(study.main.effects(t)["effect"], "Effect")
        for t in study.terms.random
    }
    if panels:
        caption = "Normal quantile plots of the PQL fit’s random effects."
        exhibit(
            n, "effects", points.panels(panels, max(2, min(len(panels), 3))), caption, "10", study.numbered_effects()
        )
    if term := study.vessel_term:
        table = study.numbered_effects().query("term == @term")
        caption = f"Random effects of {words.literal(term)}. Bars are one standard error each way."
        exhibit(n, "vessels", points.numbered(table, term), caption, "4", table)

# %%
for n, study in ((n, study) for n, study in studies.items() if study.stratum_term):
    table, term, factor = (
        study.stratum_effects(),
        words.literal(words.term(study.stratum_term)),
        study.data.settings.stratum,
    )
    kurtosis, error = excess_kurtosis(table["effect"])
    caption = f"Histogram of the {term} effects. "
    caption += f"Their excess kurtosis is {words.number(kurtosis)} (SE {error:.2f})." if pd.notna(kurtosis) else ""
    exhibit(n, "histogram", effects.histogram(table["effect"], "Effect on log catch rate"), caption, "11", table)
    wide = (
        by_year(table, "stratum", "effect")
        .sort_index(axis=1)
        .rename(columns=lambda level, f=factor: words.level(f, level))
    )
    exhibit(
        n,
        "stratum-year",
        series.effects_by_stratum(wide, 2 * table["se"].mean()),
        f"The {term} effects over time.",
        "12",
        table,
    )
    table = study.series_by_stratum()
    panels = {
        words.level(factor, level): {
            "With the year’s own effect": rows,
            "Marginal": rows["marginal"].to_frame("estimate"),
        }
        for level, rows in split(table, "stratum").items()
    }
    caption = f"Standardised catch rates by {words.literal(factor)}. Bars are 95% intervals of the {term} effect; an unfished year has none."
    pages = [
        series.bars(page, words.capital(study.data.unit), columns=3, share=False) for page in style.paged(panels, 15)
    ]
    exhibit(n, "strata", pages, caption, "9", table)
