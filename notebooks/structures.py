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
# (sec-structures)=
# # Model structures
#
# A jump in an index may come from the data, or from terms that let each area and latitude go its own way in each year.
# Following {cite:t}`boero2010`, this section fits several structures to the logarithm of CPUE. All have year and
# month as fixed effects. The model with *year interactions*, CCSBT's standard when that paper was written, adds area,
# latitude, area × month, latitude × year and area × year, all fixed. The second model drops the two interactions with
# year. The others replace area and latitude by the square itself. An *unweighted* series is the mean prediction over
# every combination of a model's factors, and *raw* CPUE is the mean of the records. Each series has a mean of 1.

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
structures = None
hauls = None

# %%
import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import effects, multiples, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.model_structures import missing_columns, on_cells, on_hauls

# %%
# The structures, by their terms besides year and month. Those with a vessel are fitted to hauls, the others to cells.
plain = ["area", "lat", "area:month"]
full = [*plain, "lat:year", "area:year"]
candidates = {
    "current": {"title": "Year interactions", "fixed": full},
    "no_year_interactions": {"title": "No year interactions", "fixed": plain},
    "square_fixed": {"title": "Square fixed", "fixed": ["square"]},
    "square_random": {"title": "Square random", "random": ["square"]},
    "current_vessel_fixed": {"title": "Year interactions, vessel fixed", "fixed": [*full, "vessel"]},
    "current_vessel_random": {"title": "Year interactions, vessel random", "fixed": full, "random": ["vessel"]},
    "no_year_interactions_vessel_fixed": {"title": "No year interactions, vessel fixed", "fixed": [*plain, "vessel"]},
    "no_year_interactions_vessel_random": {
        "title": "No year interactions, vessel random",
        "fixed": plain,
        "random": ["vessel"],
    },
    "square_fixed_vessel_random": {"title": "Square fixed, vessel random", "fixed": ["square"], "random": ["vessel"]},
    "vessel_fixed_square_random": {"title": "Square random, vessel fixed", "fixed": ["vessel"], "random": ["square"]},
    "both_fixed": {"title": "Square and vessel fixed", "fixed": ["square", "vessel"]},
}
titles = {key: candidate["title"] for key, candidate in candidates.items()} | {"raw": "Raw CPUE"}

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index, structures=structures, hauls=hauls)
options = chapter.settings.structures
analysis = Analysis(chapter.settings).within(options.years)
records = analysis.records
cells = on_cells(analysis, candidates).without_failures()

haul_sets = analysis.haul_sets()
with_vessels = [one for one in haul_sets if not missing_columns(one)]
fleets = [on_hauls(one, options.square, cells.constant, candidates).without_failures() for one in with_vessels]
chapter.result("structures.csv", pd.concat([study.tidy() for study in (cells, *fleets)]))

# %%
columns = {
    "model": ("Model", titles.get),
    "parameters": ("Parameters", ",.0f"),
    "residual_sd": ("Residual SD", ".3f"),
    "aic": ("AIC", ",.0f"),
    "cv_error": ("Error", ".3f"),
    "roughness": ("Roughness", ".3f"),
    "last_change": ("Latest change", words.change),
}


def measures(study):
    """What the columns of a table are."""
    years = study.raw.index
    return chapter.fill("""
    AIC is by maximum likelihood. The error is the root mean square, on the log scale, in {{ options.folds }}-fold
    cross-validation. Roughness is that of the steps from each year to the next in the unweighted series.
    {% if years | length > 1 %}The latest change is from {{ years[-2] }} to {{ years[-1] }}.{% endif %}
    """)


# %%
def ranking(table):
    """Which models stand out in a table. Those that print alike are tied."""
    table = table.set_index("model")
    winners = {}
    for column, choose, prize in (
        ("aic", min, "lowest AIC"),
        ("cv_error", min, "smallest cross-validated error"),
        ("roughness", max, "roughest series"),
    ):
        values = table[column].dropna()
        printed = values.apply(format, args=[columns[column][1]])
        if len(values) > 1:
            best = choose(values.index, key=values.get)
            winners[prize] = [titles[key] for key in values.index if printed[key] == printed[best]]
    changes = table["last_change"].dropna()
    return chapter.fill("""
    {% for prize, models in winners.items() %}
    {{ models | map("italic") | listing }} {{ "tie for" if models[1:] else "has" }} the {{ prize }}.
    {% endfor %}
    {% if "raw" in changes and changes | length > 1 %}
    The latest change in the models’ unweighted series is {{ changes.drop("raw") | span(words.change) }}, beside
    {{ changes.raw | change }} in raw CPUE.
    {% endif %}
    """)


# %%
def gaps(study, key):
    """The models, years and strata for which the records give no answer, or no unique one."""
    left_out = [titles[key] for key in study.left_out]
    lost = study.not_estimable(key) if key in study.fits else 0
    return chapter.fill("""
    {% if left_out %}{{ left_out | map("italic") | listing }} cannot be fitted to them.{% endif %}
    {{ study.confounding() | join(" ") }}
    {% if lost %}
    The model with year interactions has no unique prediction for {{ lost | thousands }} of the
    {{ study.strata | length | thousands }} combinations of year, month, area and latitude that the area weights cover.
    They take the solution with the smallest interactions.
    {% endif %}
    """)


# %%
table = cells.comparison(options.folds, chapter.settings.index.seed)

chapter.write("""
The models are of log(CPUE + {{ cells.constant | number("g") }}) in the {{ records | length | thousands }} records of
{{ records.year | spans }}, all of equal weight.
{% if cells.bycatch %}Each model has a linear term in {{ cells.bycatch | terms }}.{% endif %}
{% if "fleet" in records and records.fleet.nunique() > 1 %}
Each fleet has its own records, and no structure has a term for fleet.
{% endif %}
{% if "lon" not in records %}Without longitude, the models with squares are left out.{% endif %}
{{ gaps(cells, "current") }}
{numref}`tab-structures-compared` compares the structures, and {ref}`sec-appendix-structures` shows the data behind
them. {{ ranking(table) }}
""")

# %%
caption = chapter.fill("The model structures compared. {{ measures(cells) }}")
chapter.table("tab-structures-compared", table, caption, columns)

# %%
by_model = cells.unweighted().drop(columns="raw")[cells.raw > 0].dropna()
if by_model.shape[1] > 1 and len(by_model) > 1:
    spread = by_model.max(axis=1) - by_model.min(axis=1)
    final = by_model.index[-1]
    chapter.write("""
    So how far does the index depend on the structure? The highest and the lowest of the unweighted series differ by
    {{ spread.median() | number }} in the median year and by {{ spread.max() | number }} in {{ spread.idxmax() }}, on a
    scale whose mean is 1. For {{ final }} they give {{ by_model.loc[final] | span(words.number, "{} to {}") }}.
    """)

# %%
for key, said, number in (
    ("current", "the model with year interactions", 1),
    ("no_year_interactions", "the model without year interactions", 9),
):
    if key in cells.models:
        label = f"fig-structure-{key.replace('_', '-')}"
        chapter.write("{numref}`{{ label }}` shows {{ said }} under each weighting.")
        chapter.figure(
            label,
            multiples.apart(cells.series[key].assign(raw=cells.raw), "raw", "Relative index", faint=True),
            chapter.fill("{{ said | capital }} under five weightings, with raw CPUE."),
            alt=f"{words.capital(said)}: a panel for each weighting, by year.",
            reproduces=f"boero2010 Figure {number}",
            numbers="structures.csv",
        )

# %%
with_squares = [key for key in cells.models if "square" in cells.terms(key).factors]
if with_squares:
    counts = cells.squares_fished()
    squares = counts["squares"]
    last = squares.index[-1]
    peaks = squares.index[squares == squares.max()]

    chapter.write("""
    Area weights do not apply to a model with squares ({numref}`fig-structure-squares`). It assumes that the squares
    keep their standing over the years, which matters more as fewer are fished.
    {% if last in peaks %}In no year did more squares have records than the {{ squares[last] }} of {{ last }}
    {% else %}
    In {{ last }}, {{ squares[last] | count("square") }} had records, against a peak of {{ squares.max() }} in
    {{ peaks | spans }}
    {% endif %}
    ({numref}`fig-squares-fished`).
    """)

# %%
if with_squares:
    unweighted = cells.unweighted()[[*with_squares, "raw"]]
    chapter.figure(
        "fig-structure-squares",
        multiples.apart(unweighted, "raw", "Relative index", titles=titles, faint=True, columns=2),
        "Unweighted series with a term for the square, and raw CPUE.",
        alt="A panel for each model with squares, with its series and raw CPUE by year.",
        reproduces="boero2010 Figure 10",
        numbers="structures.csv",
    )

# %%
if with_squares:
    panels = {
        "Squares": squares.to_frame("squares"),
        "Squares times months": counts["square_months"].to_frame("squares"),
    }
    chapter.figure(
        "fig-squares-fished",
        series.lines(panels, "Number", share=False, row_height=1.0),
        "The number of 5° squares with records, by year.",
        alt="Two line charts by year: squares fished, and combinations of square and month fished.",
        numbers=counts,
    )


# %%
chapter.write("""
{% if not haul_sets %}The models with a vessel term are left out, because 5° cells do not say which vessel fished.
{% endif %}
{% for one in haul_sets if missing_columns(one) %}
The “{{ one.name }}” hauls have no vessel models, because no {{ missing_columns(one) | listing(joiner="or") }} is given
for them.
{% endfor %}
""")

# %% [markdown] tags=["optional"]
# ## Vessel effects


# %%
def describe_hauls(study, one):
    sets = study.records
    constant = np.format_float_positional(study.constant, precision=3, fractional=False, trim="-")
    chapter.write("""
    The “{{ study.name }}” hauls number {{ sets | length | thousands }}, by
    {{ sets.vessel.nunique() | count("vessel") }} in {{ sets.square.nunique() | count("square") }} of
    {{ options.square }}°, in {{ sets.year | spans }}. A constant of {{ constant }} is added to each catch rate, in
    {{ one.unit }}, before the logarithm.
    {% if study.bycatch %}Each model has a linear term in {{ study.bycatch | terms }}.{% endif %}
    {% if "area" not in one.hauls %}
    {% if "stratum" in one.hauls %}The strata stand in for areas.{% else %}All count as one area.{% endif %}
    {% endif %}
    {{ gaps(study, "current_vessel_random") }}
    """)


# %%
def compare_vessel_models(study, number):
    table = study.comparison(options.folds, chapter.settings.index.seed)
    fit = study.fits.get("square_fixed_vessel_random")
    chapter.write("""
    {numref}`tab-vessel-models-{{ number }}` and {numref}`fig-vessel-models-{{ number }}` compare the structures with a
    vessel term. {{ ranking(table) }}
    {% if fit and "vessel" not in fit.confounded %}
    With squares fixed, the standard deviation of the vessel effects is {{ (fit.variances.vessel ** 0.5) | number }} on
    the log scale.
    {% endif %}
    """)
    caption = chapter.fill("The vessel models of the “{{ study.name }}” hauls compared. {{ measures(study) }}")
    chapter.table(f"tab-vessel-models-{number}", table, caption, columns)
    chapter.figure(
        f"fig-vessel-models-{number}",
        multiples.apart(study.unweighted(), "raw", "Relative index", titles=titles, faint=True),
        chapter.fill("Unweighted series of the vessel models of the “{{ study.name }}” hauls."),
        alt="A panel for each vessel model, with its series and raw CPUE by year.",
        numbers="structures.csv",
        simulated=study.simulated,
    )


# %%
for number, (study, one) in enumerate(zip(fleets, with_vessels, strict=True), start=1):
    describe_hauls(study, one)
    if study.models:
        compare_vessel_models(study, number)

# %% [markdown] tags=["appendix"]
# These figures support {ref}`sec-structures`. They show the records’ mean CPUE and summed effort by each factor of the
# models, and then the residuals of each model that was fitted.

# %%
season = [month for month in chapter.settings.data.season if month in set(records["month"])]
in_millions = records.assign(hooks=records["hooks"] / 1e6)
for column, summary, said, unit, published in (
    ("cpue", "mean", "Mean CPUE", "Fish per 1,000 hooks", "2-4"),
    ("hooks", "sum", "Effort", "Hooks (millions)", "6-8"),
):
    tables = {factor: in_millions.pivot_table(column, "year", factor, summary) for factor in ("area", "lat", "month")}
    lines = words.by_level(tables["area"], "area") | words.by_level(tables["lat"], "lat")
    lines |= {words.months([month]): tables["month"][month] for month in season}
    panels = {title: values.to_frame(column) for title, values in lines.items()}
    chapter.figure(
        f"fig-{column}-by-factor",
        series.lines(panels, unit, columns=5, row_height=0.8),
        f"{said} by year and area, latitude and month.",
        alt=f"{said} by year, in a panel for each area, each latitude and each month.",
        reproduces=f"boero2010 Figures {published}",
        numbers=pd.concat([tidy(table, "level", column).assign(factor=factor) for factor, table in tables.items()]),
    )

# %%
seasonal = records.pivot_table("cpue", "month", "area").loc[season]
chapter.figure(
    "fig-cpue-by-month",
    effects.by_month(seasonal, "Fish per 1,000 hooks", separate=True),
    "Mean CPUE by month and area.",
    alt="Mean CPUE in each month, in a panel for each area.",
    reproduces="boero2010 Figure 5",
    numbers=seasonal.stack().dropna().to_frame("cpue"),
)

# %%
fitted = {number: study for number, study in enumerate((cells, *fleets)) if study.models}
for number, study in fitted.items():
    fits = {titles[key]: fit for key, fit in study.fits.items()}
    scatter = {name: points.residuals(fit.fitted, fit.residuals, "Fitted value") for name, fit in fits.items()}
    normal = {name: points.quantiles(fit.residuals) for name, fit in fits.items()}
    whose = f"the “{study.name}” hauls" if number else "the 5° cells"
    for kind, panels, title in (
        ("residuals", scatter, "Residuals against fitted values"),
        ("quantiles", normal, "Normal quantile plots of the residuals"),
    ):
        chapter.figure(
            f"fig-structure-{kind}-{number}",
            points.panels(panels, 4, share=True),
            chapter.fill("{{ title }}, for the models of {{ whose }}."),
            alt=f"{title}, a panel for each model.",
            simulated=study.simulated,
        )
