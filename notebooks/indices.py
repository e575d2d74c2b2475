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
# (sec-indices)=
# # Indices of abundance
#
# The index $I_y$ of year $y$ sums the mixed model’s predicted CPUE over the strata $s$, each a month, area and
# latitude, with area weights $w_{ys}$:
#
# $$
# I_y = \sum_{s} w_{ys} \left( e^{\eta_{ys} + \sigma^2 / 2} - c \right).
# $$ (eq-index)
#
# Constant Squares (CS) gives a stratum the same weight in every year. Variable Squares (VS) counts only the part that
# was fished in that year. Each is scaled to a mean of 1, and the two are then blended:
#
# $$
# I^{\mathrm{w}0.8} = 0.8\, I^{\mathrm{CS}} + 0.2\, I^{\mathrm{VS}}, \qquad
# I^{\mathrm{w}0.5} = 0.5\, I^{\mathrm{CS}} + 0.5\, I^{\mathrm{VS}}.
# $$ (eq-blends)

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
sensitivity = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year, split, tidy
from sbt_cpue.plots import multiples, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import exports
from sbt_cpue.studies.index import Headline, for_chapter
from sbt_cpue.studies.recent import Stock
from sbt_cpue.studies.sensitivity import differences, under

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index, sensitivity=sensitivity)
settings = chapter.settings
analysis = Analysis(settings)
headline = Headline(analysis)
mixed, _ = for_chapter("mixed", analysis)
last = analysis.years[-1]

# %%
strata = analysis.strata
negative = (mixed.cpue < 0).sum()

chapter.write(r"""
{% if analysis.weight_files %}The weights are those of the supplied files.
{% else %}
No official weights were supplied, so they are derived from the records: a square counts the cosine of its latitude,
for CS if it has a record in that month of any year, and for VS if it has one in that year.
{% endif %}
{% if settings.model.variance_by_year %}
Each year has its own $\sigma^2$, in proportion to its mean squared residual.
{% endif %}
Equations {eq}`eq-index` and {eq}`eq-blends` are worked out for each of {{ settings.index.draws | thousands }} joint
draws of all the model’s effects, and the results are their means and 95% intervals.
{% if negative %}
Subtracting $c$ leaves {{ negative | thousands }} of the {{ strata | length | thousands }} predictions below zero; they
are kept so.
{% else %}None of the {{ strata | length | thousands }} predictions is below zero.{% endif %}
{{ analysis.inestimable_note }}
""")

# %%
chosen = mixed.chosen
levels = {year: words.rounded(row.estimate, row.cv * abs(row.estimate)) for year, row in chosen.iterrows()}
high = chosen["estimate"].idxmax()
low = chosen["estimate"].idxmin()

chapter.write("""
{numref}`fig-indices` shows the mixed model’s CS and VS, and {numref}`tab-index` lists all four of its indices.
{% if high != low %}
Its {{ mixed.series | name }} index was highest in {{ high }}, at {{ levels[high] }}, and lowest in {{ low }}, at
{{ levels[low] }}.
{% endif %}
In {{ last }} the {{ mixed.series | name }} index is {{ levels[last] }}, and its coefficient of variation (CV) in the
median year is {{ chosen.cv.median() | percent }}.
""")

# %%
chapter.result("indices.csv", mixed.indices)
panels = {words.name(kind): by_year(mixed.indices)[[kind]] for kind in ("cs", "vs")}
bands = dict.fromkeys(panels, split(mixed.indices))
caption = chapter.fill("""
The mixed model’s Constant Squares and Variable Squares indices. Each has mean 1 over {{ analysis.years | period }};
bands are 95% intervals{{ ", widened by the replay" if mixed.is_widened else "" }}.
""")
chapter.figure(
    "fig-indices",
    series.lines(panels, "Relative index", bands=bands, columns=1, row_height=1.4),
    caption,
    alt="Two line charts of the index by year, each within its 95% band.",
    reproduces="chambers2014 Figure 6",
    numbers="indices.csv",
)

# %%
steps = Stock(headline).steps

chapter.write("""
The paper’s headline is the {{ headline.name }}, which the files for the assessment hold.
{% if headline.method != "mixed" %}{numref}`tab-headline` lists it.{% endif %}
{% if not steps.empty %}
Its largest step from one year to the next is {{ steps.iloc[0] | change }}, in {{ steps.index[0] }}.
{% endif %}
{% if headline.is_widened %}
Its intervals are widened by a factor of {{ headline.interval_ratio | number }} on the log scale, here and in those
files: that is how far they fell short when well-fished years were thinned to the recent pattern of fishing.
{% elif settings.index.widen %}Its intervals proved wide enough in the replay, and so are not widened.{% endif %}
""")

# %%
for file, content in exports.files(headline).items():
    chapter.result(file, content)

# %% [markdown]
# ## The fished area

# %%
fished = strata[strata["vs"] > 0].groupby("year")["vs"].agg(mean_weight="mean", sum_of_weights="sum")
fished["unfished_share"] = mixed.unfished_share()
extent = fished["sum_of_weights"]
unfished = fished["unfished_cell_share"] = mixed.unfished_cell_share()
unit = "cells" if "lon" in analysis.records else "strata"

chapter.write("""
CS and VS part when the fished area changes ({numref}`fig-weights`). The sum of the VS weights in {{ last }} is
{{ (extent[last] / extent.mean() - 1) | higher_or_lower }} its mean.
{% if last not in mixed.empty_years %}
{{ unit | capital }} without data in {{ last }} give {{ unfished[last] | percent }} of the mixed model’s CS index for
that year.
{% endif %}
Over all years the share from unfished {{ unit }} is {{ unfished.drop(mixed.empty_years) | span(words.percent) }}. That
part of the index is prediction alone.
""")

# %%
panels = {
    "(a) Mean VS weight": fished["mean_weight"].to_frame("vs"),
    "(b) Sum of VS weights": extent.to_frame("vs"),
    "(c) Unfished share of CS (%)": 100 * unfished.to_frame("cs"),
}
caption = chapter.fill("""
The fished area by year. (a) The mean and (b) the sum of the Variable Squares weights of the strata that have one.
(c) The share of the mixed model’s Constant Squares index that comes from {{ unit }} without data in that year.
""")
chapter.figure(
    "fig-weights",
    series.lines(panels, "", columns=3, share=False),
    caption,
    alt="Three line charts by year: mean weight, sum of weights, and share of the index from unfished waters.",
    reproduces="chambers2014 Figure 7",
    numbers=fished,
)

# %% [markdown]
# ## Sensitivity
#
# Each case changes an assumption of the headline, and works the index out again. Values are at the estimates, without
# draws.

# %%
# A case is a name, and the settings that it changes. Those of the setting `sensitivity` follow these.
cases = {"This paper": {}}

# %%
if headline.method == "mixed":
    constant = settings.model.constant
    floor = settings.data.min_hooks
    for value in (constant / 2, constant * 2):
        cases[f"Added constant {value:g}"] = {"model.constant": value}
    for value in (floor / 2, floor * 2) if floor else (10_000,):
        cases[f"At least {value:,.0f} hooks"] = {"data.min_hooks": value}
    if settings.model.weight_by_hooks:
        cases["Records weighted equally"] = {"model.weight_by_hooks": False}
    else:
        cases["Records weighted by hooks"] = {"model.weight_by_hooks": True}
    if settings.model.variance_by_year:
        cases["One variance for all years"] = {"model.variance_by_year": False}
    else:
        cases["A variance for each year"] = {"model.variance_by_year": True}
    if (seasonal := analysis.terms.find("area", "month")) in settings.model.random:
        terms = analysis.terms.with_fixed(seasonal)
        cases["Area by month fixed"] = {"model.fixed": terms.fixed, "model.random": terms.random}

# %%
if headline.method == "gam":
    cases[f"Smoother, with gamma {settings.gam.gamma * 2:g}"] = {"gam.gamma": settings.gam.gamma * 2}
    if settings.gam.basis == "cs":
        cases["Splines without shrinkage"] = {"gam.basis": "cr"}
    else:
        cases["Splines with shrinkage"] = {"gam.basis": "cs"}
    simpler = tuple(smooth for smooth in settings.gam.positive if smooth.count(":") < 2)
    if simpler != settings.gam.positive:
        cases["No smooth of three variables"] = {"gam.positive": simpler}

# %%
if headline.method == "field":
    other = "w0.8" if headline.series == "cs" else "cs"
    cases[f"{words.name(other)} in place of {words.name(headline.series)}"] = {"index.series": other}
    bands = sorted(analysis.selection.cells["lat"].unique().tolist())
    if len(bands) > 1:
        cases[f"Without the squares from {bands[-1]}°S"] = {"data.southern_limit": bands[-1]}
    if len(later := headline.years[len(headline.years) // 2 :]) > 2:
        cases[f"Fitted to {words.period(later)} alone"] = {"data.years": [later[0], later[-1]]}

# %%
variants = under(headline, cases, settings.sensitivity)
table = differences(variants, headline.empty_years)
others = table.iloc[1:].set_index("case")
failed = variants.columns[variants.isna().all()].tolist()
final = headline.years[-1]

chapter.write("""
{% set in_final = others.last_difference.abs().dropna() %}
{% set in_any = others.largest_difference.dropna() %}
{numref}`tab-sensitivity`{% if not in_any.empty %} and {numref}`fig-sensitivity` give{% else %} gives{% endif %} the
cases for the {{ headline.name }}.
{% set at_estimates, stated = table.last_year.iloc[0] | number, headline.estimate[final] | number %}
{% if at_estimates != stated %}
At the estimates it is {{ at_estimates }} in {{ final }}; the {{ stated }} given elsewhere is the mean of its draws.
{% endif %}
{% if not in_final.empty %}
In {{ final }} it moves by at most {{ in_final.max() | percent }} (“{{ in_final.idxmax() }}”).
{% endif %}
{% if not in_any.empty %}
The largest difference in any year is {{ in_any.max() | percent }} (“{{ in_any.idxmax() }}”).
{% endif %}
{% if table.last_change.min() < 0 < table.last_change.max() %}
The direction of the latest change depends on the assumptions.
{% endif %}
{% for case in failed %}The case “{{ case }}” cannot be fitted. {% endfor %}
""")

# %%
chapter.result("sensitivity_series.csv", tidy(variants, "case"), as_typed=["case"])
chapter.result("sensitivity.csv", table, as_typed=["case"])
caption = chapter.fill("""
Sensitivity of the {{ headline.name }}. Values are at the estimates, without draws. Each case is scaled to
this paper’s index over the years that they share, and differences are from that first row.
""")
columns = {
    "case": "Assumption",
    "last_year": (f"Index in {final}", ".2f"),
    "last_difference": (f"Difference in {final}", words.change),
    "largest_difference": ("Largest in any year", words.percent),
    "last_change": ("Latest change", words.change),
}
chapter.table("tab-sensitivity", table, caption, columns, numbers="sensitivity.csv")

# %%
if others["largest_difference"].count():
    shown = variants.drop(columns=failed)
    caption = chapter.fill("""
    Each case of sensitivity, against the {{ headline.name }}.
    {% if shown | length > 15 %}The shaded panels repeat the last ten years.{% endif %}
    """)
    chapter.figure(
        "fig-sensitivity",
        multiples.apart(shown, "This paper", "Relative index", titles={case: case for case in shown}, zoom=True),
        caption,
        alt="A panel for each case, with its index and this paper’s by year.",
        numbers="sensitivity_series.csv",
    )
