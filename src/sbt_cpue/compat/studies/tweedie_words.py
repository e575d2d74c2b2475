"""The computed sentences of the Tweedie chapter, in Markdown."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.compat.studies.tweedie import CatchModels, CellModel, described_power
from sbt_cpue.index.series import split
from sbt_cpue.studies.papers import tweedie_diagnostics as diagnostics
from sbt_solvers.glm import LinkProfile

_LOG, _ROOT = 0.0, 0.5  # the powers θ of the two links
_SUPPORTED = {
    (True, True): "both the log and the square root",
    (True, False): "the log, but not the square root",
    (False, True): "the square root, but not the log",
    (False, False): "neither the log nor the square root",
}


def named(study: CatchModels | CellModel) -> str:
    """`the “trawl” hauls`."""
    return "the 5° cells" if isinstance(study, CellModel) else f"the “{words.literal(study.name)}” hauls"


def main_model(study: CatchModels) -> str:
    """What the paper calls `study.main`."""
    return "PQL fit" if study.terms.random else "Tweedie GLM"


def cell_fit(cells: CellModel) -> str:
    """The parameters of the model of cells, and how well it expects their zeros."""
    fit, zeros = cells.exact, diagnostics.zeros(cells).mean()
    return " ".join(
        [
            *map(words.literal, cells.notes),
            f"The power is {described_power(fit)} and the dispersion",
            f"{words.rounded(fit.dispersion, fit.variance_errors['residual'])}.",
            f"Of the {len(cells.hauls):,} records fitted, {words.percent(zeros['observed'])} have no catch,",
            f"where the model expects {words.percent(zeros['expected'])}.",
        ]
    )


def cell_index(cells: CellModel, analysis: Analysis) -> str:
    """The Tweedie model's Constant Squares index beside the lognormal one."""
    own, other = (split(table)["cs"] for table in (cells.indices, analysis.indices))
    gap = (own["estimate"] / other["estimate"].where(other["estimate"] > 0) - 1).abs().median()
    last = own.index[-1]
    latest = [_estimate(*table.loc[last, ["estimate", "lower", "upper"]]) for table in (own, other)]
    return (
        f"Its Constant Squares index differs from the lognormal model’s by {words.percent(gap)} in the median year. "
        f"For {last} it is {latest[0]} against {latest[1]}."
    )


def haul_models(studies: list[CatchModels]) -> str:
    """What is fitted to hauls, or why nothing is."""
    if not studies:
        return "The haul-level models of {cite:t}`candy2004` are left out, because no haul data were supplied."
    return (
        "Hauls carry the models of {cite:t}`candy2004`: a generalised linear model (GLM) of catch over effort with a "
        "square-root link; the Tweedie GLM; and, where there are random terms, a Tweedie mixed model fitted by "
        "penalised quasi-likelihood (PQL). The Tweedie model is also fitted by maximum likelihood, with any random "
        "terms integrated out by Laplace’s method. A standardised series is the prediction at reference levels, with "
        "any random effects at zero."
    )


def haul_fit(study: CatchModels) -> str:
    """The data set, its terms, and all that must be said of its fits."""
    hauls, terms = study.data.hauls, study.terms
    random = f"the random part is {words.terms(terms.random)}" if terms.random else "there is no random part"
    confounding = study.confounding()  # first, since its fit may add a note
    sentences = [
        f"number {len(hauls):,}, in {words.spans(study.years)};",
        f"{words.percent((hauls['catch'] == 0).mean())} of them have no catch.",
        *map(words.capital, study.data.report.notes),
        f"The fixed part is {words.terms(terms.fixed + terms.covariates)}; {random}.",
    ]
    if study.data.settings.power:
        fits = "The GLM and the PQL fit take" if terms.random else "The GLM takes"
        sentences.append(
            f"{fits} the power as {study.power:g}; the exact likelihood puts it at {described_power(study.exact)}."
        )
    return " ".join([words.capital(named(study)), *map(words.literal, sentences + study.notes + confounding)])


def population_average(study: CatchModels) -> str:
    """How far the mean over the random effects lies above the series; nothing without them."""
    if not study.terms.random:
        return ""
    excess = words.higher_or_lower(study.population_factor - 1)
    return f"The population average, a mean over the random effects, is {excess} the PQL series."


def links(profile: LinkProfile) -> str:
    """Which of the two links the profile supports. One that could not be fitted is not judged."""
    fitted = profile.deviance.index
    if not profile.assessed(_LOG):
        return "No power of the link but the log could be fitted, so the links were not assessed."
    if profile.flat:
        return "With these terms every link gives the GLM the same fit, so the links cannot be compared."
    reach = f"from {words.number(fitted[0], '.1f')} to {words.number(fitted[-1], '.1f')}"
    if not profile.assessed(_ROOT):
        log = "supports" if profile.supports(_LOG) else "does not support"
        return (
            f"The link’s power could be fitted only {reach}, so the square root, at {_ROOT}, was not assessed. "
            f"Within that range the profile {log} the log."
        )
    supported = _SUPPORTED[profile.supports(_LOG), profile.supports(_ROOT)]
    return f"The profile of the link’s power, fitted {reach}, supports {supported}."


def link_interval(profile: LinkProfile) -> str:
    """The best power of the link and its support interval."""
    if not profile.assessed(_LOG):
        return "Only the log link could be fitted."
    if profile.flat:
        return "With these terms every power gives the same fit."
    first, last = profile.deviance.index[[0, -1]]
    lower = f"{words.number(first)} or less" if pd.isna(profile.lower) else words.number(profile.lower)
    upper = f"{words.number(last)} or more" if pd.isna(profile.upper) else words.number(profile.upper)
    return (
        f"Of the powers that could be fitted, {words.number(profile.best)} is best. The 95% support interval, under "
        f"the dotted line, runs from {lower} to {upper}."
    )


def dispersions(study: CatchModels) -> str:
    """Which estimate of φ each column of the table of parameters holds."""
    kinds = ["Pearson’s for the GLM", "the maximum-likelihood value in the last fit"]
    if study.terms.random:
        kinds.insert(1, "the REML residual variance for PQL")
    deviance = words.significant(study.mean_deviance(study.fits["glm_log"]))
    return f"The dispersion is {words.listing(kinds)}. The GLM’s mean deviance is {deviance}."


def standardisation(study: CatchModels) -> str:
    """What the standardised series are predictions for, and the years that have none."""
    sentences = []
    if study.reference:
        sentences.append(f"The reference is {words.literal(study.described_reference())}.")
    unknown = study.series().query("model == 'glm_log' and estimate.isna()")["year"]
    if len(unknown):
        sentences.append(f"The hauls give no estimate there for {words.spans(unknown)}.")
    if study.vessels_fixed is not None:
        sentences.append("With vessels fixed, the series is that of the median vessel among those with any catch.")
    return " ".join(sentences)


def profile_gaps(profiles: pd.DataFrame, study: CatchModels) -> str:
    """Why a profile of the variance power lacks values, if it does."""
    sentences = []
    if profiles["glm_log"].isna().any():
        sentences.append("The GLM’s has no value where the fit does not settle.")
    if study.terms.random and profiles["glmm_pql"].isna().any():
        sentences.append(
            "The mixed model’s has no value where the fit does not settle, or where a variance is near zero, since it "
            "then falls without limit."
        )
    return " ".join(sentences)


def envelope_units(study: CatchModels) -> str:
    """The units of the residuals in the simulation envelopes."""
    if "glm_sqrt" in study.fits:
        return "The square-root GLM’s are catch rates, and the others catches."
    return "They are catches."


def effect_bars(study: CatchModels) -> str:
    """What the bars of the random effects are, if any are drawn."""
    return "Bars are one standard error each way." if study.vessel_term else ""


def kurtosis(effects: pd.Series) -> str:
    """The excess kurtosis of the effects, if they have one."""
    value, error = diagnostics.excess_kurtosis(effects)
    if pd.isna(value):
        return ""
    return f"Their excess kurtosis is {words.rounded(value, error)} (standard error {words.rounded(error, error)})."


def unknown_strata(names: list[str]) -> str:
    """The strata that have no series at the reference levels."""
    if not names:
        return ""
    return f"The hauls give no estimate at the reference levels for {words.literal(words.listing(names))}."


def _estimate(value: float, lower: float, upper: float) -> str:
    """A year without catch, or the only year, has no interval."""
    if upper - lower < 1e-9:
        return words.number(value)
    return "{} (95% interval {})".format(*words.with_interval(value, lower, upper))
