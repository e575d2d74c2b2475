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
# Following {cite:t}`boero2010`, this section fits several structures to the logarithm of CPUE. All have year and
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
from sbt_cpue.plots import effects, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import structures_exhibits as exhibits
from sbt_cpue.studies import structures_words as told
from sbt_cpue.studies.structures import missing_columns, on_cells, on_hauls

chapter = Chapter(data=data, weights=weights, model=model, index=index, structures=structures, hauls=hauls)
options, seed, season = chapter.settings.structures, chapter.settings.index.seed, chapter.settings.data.season
analysis = Analysis(chapter.settings).within(options.years)
cells, records, haul_sets = on_cells(analysis).without_failures(), analysis.records, analysis.haul_sets()
with_vessels = [one for one in haul_sets if not missing_columns(one)]
fleets = [on_hauls(one, options.square, cells.constant).without_failures() for one in with_vessels]
chapter.result("structures.csv", pd.concat([study.tidy() for study in (cells, *fleets)]))

# %%
table = cells.comparison(options.folds, seed)
chapter.say(
    told.on_records(cells),
    "{numref}`tab-structures-compared` compares the structures, and {ref}`sec-appendix-structures` shows the data",
    "behind them.",
    told.ranking(table),
)
chapter.table(
    "tab-structures-compared",
    table,
    f"The model structures compared. {told.measures(cells, options.folds)}",
    told.COLUMNS,
)

# %%
for name, said, number in (
    ("current", "the Base model", 1),
    ("no_year_interactions", "the model without year interactions", 9),
):
    if name in cells.models:
        label = f"fig-structure-{name.replace('_', '-')}"
        chapter.say(f"{{numref}}`{label}` shows {said} under each weighting.")
        chapter.figure(
            label,
            series.lines(cells.series[name].assign(raw=cells.raw), "Relative index", row_height=1.7),
            f"{words.capital(said)} under five weightings, with raw CPUE.",
            alt=f"{words.capital(said)}: a line for each weighting, by year.",
            reproduces=f"boero2010 Figure {number}",
            numbers="structures.csv",
        )

# %%
if (with_squares := exhibits.unweighted_panels(cells).get("With squares")) is not None:
    counts = cells.squares_fished()
    chapter.say(
        "Area weights do not apply to a model with squares ({numref}`fig-structure-squares`). It assumes that the",
        "squares keep their standing over the years, which matters more as fewer are fished.",
        f"{told.squares_fished(counts['squares'])} ({{numref}}`fig-squares-fished`).",
    )
    chapter.figure(
        "fig-structure-squares",
        series.lines(with_squares, "Relative index", row_height=1.7),
        "Unweighted series with a term for the square, and raw CPUE.",
        alt="Line chart of the models with squares and of raw CPUE, by year.",
        reproduces="boero2010 Figure 10",
        numbers="structures.csv",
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
chapter.say(told.without_vessel_models(haul_sets))
for number, (study, one) in enumerate(zip(fleets, with_vessels, strict=True), start=1):
    chapter.say(told.on_hauls(study, one, options.square))
    if study.models:
        table = study.comparison(options.folds, seed)
        chapter.say(
            f"{{numref}}`tab-vessel-models-{number}` and {{numref}}`fig-vessel-models-{number}` compare the structures",
            "with a vessel term.",
            told.ranking(table),
            told.vessel_spread(study),
        )
        chapter.table(
            f"tab-vessel-models-{number}",
            table,
            f"The vessel models of {told.named(study)} compared. {told.measures(study, options.folds)}",
            told.COLUMNS,
        )
        chapter.figure(
            f"fig-vessel-models-{number}",
            series.lines(exhibits.unweighted_panels(study), "Relative index", row_height=1.5),
            f"Unweighted series of the vessel models of {told.named(study)}.",
            alt="Line charts by year, with a line for each vessel model.",
            numbers="structures.csv",
            simulated=study.simulated,
        )

# %% tags=["appendix"]
chapter.say(
    "These figures support {ref}`sec-structures`. They show the records’ mean CPUE and summed effort by each factor of",
    "the models, and then the residuals of each model that was fitted.",
)
for column, summary, said, unit, published in (
    ("cpue", "mean", "Mean CPUE", "Fish per 1,000 hooks", "2-4"),
    ("hooks", "sum", "Effort", "Hooks (millions)", "6-8"),
):
    panels, table = exhibits.by_factor(records.assign(hooks=records["hooks"] / 1e6), column, summary, season)
    chapter.figure(
        f"fig-{column}-by-factor",
        series.stacked(panels, unit),
        f"{said} by year and area, latitude and month.",
        alt=f"{said} by year, with a line for each area, each latitude and each month.",
        reproduces=f"boero2010 Figures {published}",
        numbers=table,
    )

# %%
seasonal = exhibits.by_month(records, season)
chapter.figure(
    "fig-cpue-by-month",
    effects.by_month(seasonal, "Fish per 1,000 hooks"),
    "Mean CPUE by month and area.",
    alt="Mean CPUE in each month, with a line for each area.",
    reproduces="boero2010 Figure 5",
    numbers=seasonal.stack().dropna().to_frame("cpue"),
)

# %%
fitted = {number: study for number, study in enumerate((cells, *fleets)) if study.models}
for number, study in fitted.items():
    fits = {words.name(key): fit for key, fit in study.fits.items()}
    scatter = {name: points.residuals(fit.fitted, fit.residuals, "Fitted value") for name, fit in fits.items()}
    normal = {name: points.quantiles(fit.residuals) for name, fit in fits.items()}
    for kind, panels, title in (
        ("residuals", scatter, "Residuals against fitted values"),
        ("quantiles", normal, "Normal quantile plots of the residuals"),
    ):
        chapter.figure(
            f"fig-structure-{kind}-{number}",
            points.panels(panels, 4, share=True),
            f"{title}, for the models of {told.named(study)}.",
            alt=f"{title}, a panel for each model.",
            simulated=study.simulated,
        )
