# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-structures)=
# # Model structures
#
# A jump in an index may come from the data, or from terms that let each area and latitude go its own way in each year.
# Following {cite:t}`boero2010`, this section fits other structures to the same logarithm of CPUE. All have year and
# month as fixed effects. The *Base* model, CCSBT's standard when that paper was written, adds area, latitude, area ×
# month, latitude × year and area × year, all fixed. The second model drops the two interactions with year. The others
# replace area and latitude by the square itself. An *unweighted* series is the mean prediction over every combination
# of a model's factors, and *raw* CPUE is the mean of the records. Each series has a mean of 1.

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
structures = None
hauls = None

# %%
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import effects, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.structures import missing_columns, on_cells, on_hauls

chapter = Chapter(data=data, weights=weights, model=model, index=index, structures=structures, hauls=hauls)
options, seed = chapter.settings.structures, chapter.settings.index.seed
analysis = Analysis(chapter.settings).within(options.years)
cells, records, last = on_cells(analysis), analysis.records, analysis.years[-1]
haul_sets = analysis.haul_sets()
fleets = [on_hauls(one, options.square, cells.constant) for one in haul_sets if not missing_columns(one)]
chapter.result("structures.csv", pd.concat([study.tidy() for study in (cells, *fleets)]))

# %%
columns = {"model": ("Model", words.name), "parameters": ("Parameters", ",.0f"), "residual_sd": ("Residual SD", ".3f")}
columns |= {"aic": ("AIC", ",.0f"), "cv_error": ("Error", ".3f"), "roughness": ("Roughness", ".3f")}
columns |= {"last_change": ("Latest change", words.change)}
table = cells.comparison(options.folds, seed).set_index("model")
best = {column: words.name(table[column].dropna().idxmin()) for column in ("aic", "cv_error") if table[column].count()}
changes = table["last_change"]
chapter.say(
    f"The models use the {len(records):,} records of {words.period(analysis.years)},",
    f"with {words.terms(cells.bycatch)} as linear terms."
    if cells.bycatch
    else "which have no bycatch to add as terms.",
    "Without longitude, the models with squares are left out." if "lon" not in records else "",
    f"In {{numref}}`tab-structures-compared`, the lowest AIC is that of *{best['aic']}*.",
    f"The smallest cross-validated error is that of *{best['cv_error']}*." if "cv_error" in best else "",
    f"The roughest series is that of *{words.name(table['roughness'].idxmax())}*."
    if table["roughness"].count()
    else "",
)
latest = (
    f"the change to {last} is {words.span(changes.drop('raw'), words.change)}, "
    f"beside {words.change(changes['raw'])} in raw CPUE"
)
if changes.notna().all():
    chapter.finding(
        f"In the unweighted series of {len(cells.models)} other model structures, fitted to",
        f"{words.period(analysis.years)}, {latest} ({{ref}}`sec-structures`).",
    )
chapter.table(
    "tab-structures-compared",
    table,
    "The model structures compared. AIC is by maximum likelihood. The error is the root mean square in "
    f"{options.folds}-fold cross-validation of the records, "
    "and roughness that of the year-to-year steps of the unweighted series.",
    columns,
)

# %%
chapter.say(
    "{numref}`fig-structure-current` and {numref}`fig-structure-no-year-interactions` show the first two models under",
    "each weighting.",
    "{numref}`fig-structure-squares` shows the models with squares, to which area weights do not apply."
    if "lon" in records
    else "",
    "{ref}`sec-appendix-structures` has the data behind them, and their residuals.",
)
for name, said, number in (
    ("current", "The Base model", 1),
    ("no_year_interactions", "The model without year interactions", 9),
):
    chapter.figure(
        f"fig-structure-{name.replace('_', '-')}",
        series.lines(cells.series[name].assign(raw=cells.raw), "Relative index", row_height=1.7),
        f"{said} under five weightings, with raw CPUE.",
        alt=f"{said}: a line for each weighting, by year.",
        reproduces=f"boero2010 Figure {number}",
        numbers="structures.csv",
    )

# %%
if "lon" in records:
    chapter.figure(
        "fig-structure-squares",
        series.lines(cells.unweighted()[["square_fixed", "square_random", "raw"]], "Relative index", row_height=1.7),
        "Squares as fixed and as random effects, with raw CPUE.",
        alt="Line chart of the two models with squares and of raw CPUE, by year.",
        reproduces="boero2010 Figure 10",
        numbers="structures.csv",
    )

# %%
if "lon" in records:
    counts = cells.squares_fished()
    squares = counts["squares"]
    chapter.say(
        "A model with squares assumes that they keep their standing over the years,",
        "which matters more as fewer are fished.",
        f"In {last}, {words.count(squares[last], 'square')} had records, "
        f"against a peak of {squares.max()} in {squares.idxmax()}"
        if squares[last] < squares.max()
        else f"In no year did more squares have records than the {squares[last]} of {last}",
        "({numref}`fig-squares-fished`).",
    )
    panels = {
        "Squares": counts[["squares"]],
        "Squares times months": counts[["square_months"]].set_axis(["squares"], axis=1),
    }
    chapter.figure(
        "fig-squares-fished",
        series.lines(panels, "Number", share=False, row_height=1.0),
        "The number of 5° squares with records, by year.",
        alt="Two line charts by year: squares fished, and combinations of square and month fished.",
        numbers=counts,
    )

# %% [markdown]
# ## Vessel effects

# %%
if not haul_sets:
    chapter.say("The models with a vessel term are left out, because 5° cells do not say which vessel fished.")
for one in (one for one in haul_sets if missing_columns(one)):
    lacks = words.listing((f"the {column}" for column in missing_columns(one)), joiner="or")
    chapter.say(
        f"The “{words.literal(one.name)}” hauls have no vessel models, "
        f"because their settings name no column for {lacks}."
    )

# %%
for number, study in enumerate(fleets, start=1):
    name, table = f"the “{words.literal(study.name)}” hauls", study.comparison(options.folds, seed).set_index("model")
    spread = study.fits["square_fixed_vessel_random"].variances["vessel"] ** 0.5
    chapter.say(
        f"{words.capital(name)} number {len(study.records):,}, by",
        f"{words.count(study.records['vessel'].nunique(), 'vessel')} in {study.records['square'].nunique():,} squares",
        f"of {options.square}°, over {words.period(study.raw.index)}.",
        f"Each structure is fitted with a vessel term ({{numref}}`tab-vessel-models-{number}`,",
        f"{{numref}}`fig-vessel-models-{number}`).",
        f"*{words.name(table['aic'].idxmin())}* has the lowest AIC.",
        f"With squares fixed, the SD of the vessel effects is {spread:.2f} on the log scale.",
        *study.confounding(),
    )
    chapter.table(f"tab-vessel-models-{number}", table, f"The vessel models of {name} compared.", columns)
    panels = {
        title: study.unweighted()[[*(key for key in study.models if key.startswith(starts)), "raw"]]
        for title, starts in (
            ("With area and latitude", ("current", "no_year")),
            ("With squares", ("square", "vessel", "both")),
        )
    }
    chapter.figure(
        f"fig-vessel-models-{number}",
        series.lines(panels, "Relative index", row_height=1.5),
        f"Unweighted series of the vessel models of {name}.",
        alt="Two line charts by year, with a line for each vessel model.",
        numbers="structures.csv",
        simulated=study.simulated,
    )

# %% tags=["appendix"]
chapter.say(
    "These figures support {ref}`sec-structures`. They show mean CPUE and summed effort by each factor of the models,",
    "and then each model’s residuals.",
)
summaries = (
    ("cpue", "mean", "Mean CPUE", "Fish per 1,000 hooks", "2-4"),
    ("hooks", "sum", "Effort", "Hooks (millions)", "6-8"),
)
for column, summary, said, unit, published in summaries:
    scaled = records.assign(hooks=records["hooks"] / 1e6)
    tables = {factor: scaled.pivot_table(column, "year", factor, summary) for factor in ("area", "lat", "month")}
    named = {f"By {words.term(f)}": pd.DataFrame(words.by_level(table, f)) for f, table in tables.items()}
    chapter.figure(
        f"fig-{column}-by-factor",
        series.stacked(named, unit),
        f"{said} by year and area, latitude and month.",
        alt=f"{said} by year, with a line for each area, each latitude and each month.",
        reproduces=f"boero2010 Figures {published}",
        numbers=pd.concat([tidy(table, "level", column).assign(factor=factor) for factor, table in tables.items()]),
    )

# %%
seasonal = records.pivot_table("cpue", "month", "area")
chapter.figure(
    "fig-cpue-by-month",
    effects.by_month(seasonal, "Fish per 1,000 hooks"),
    "Mean CPUE by month and area.",
    alt="Mean CPUE in each month, with a line for each area.",
    reproduces="boero2010 Figure 5",
    numbers=seasonal.stack().dropna().to_frame("cpue"),
)

# %%
for number, study in enumerate((cells, *fleets)):
    scatter = {
        words.name(key): points.residuals(fit.fitted, fit.residuals, "Fitted value") for key, fit in study.fits.items()
    }
    normal = {words.name(key): points.quantiles(fit.residuals) for key, fit in study.fits.items()}
    which = f"the vessel models of the “{words.literal(study.name)}” hauls" if number else "the model structures"
    for kind, panels, caption in (
        ("residuals", scatter, "Residuals against fitted values"),
        ("quantiles", normal, "Normal quantile plots of the residuals"),
    ):
        chapter.figure(
            f"fig-structure-{kind}-{number}",
            points.panels(panels, 4, share=True),
            f"{caption}, for {which}.",
            alt=f"{caption}, a panel for each model.",
            simulated=study.simulated,
        )
