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
# The index of year $y$ sums the predicted CPUE over the strata $s$, each a month, area and latitude, with area
# weights $w$:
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

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year, split, tidy
from sbt_cpue.plots import series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import exports
from sbt_cpue.studies.index import Headline, for_chapter
from sbt_cpue.studies.sensitivity import differences, under

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index)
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
bands are 95% intervals.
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
chapter.write("""
The paper’s headline is the {{ headline.name }}, which the files for the assessment hold.
{% if headline.method != "mixed" %}
{numref}`tab-headline` lists it. All else in this section is the mixed model’s.
{% endif %}
""")
for file, content in exports.files(headline).items():
    chapter.result(file, content)

# %% [markdown]
# ## The fished area

# %%
fished = strata[strata["vs"] > 0].groupby("year")["vs"].agg(mean_weight="mean", sum_of_weights="sum")
fished["unfished_share"] = mixed.unfished_share()
extent = fished["sum_of_weights"]
unfished = fished["unfished_share"]

chapter.write("""
CS and VS part when the fished area changes ({numref}`fig-weights`). The sum of the VS weights in {{ last }} is
{{ (extent[last] / extent.mean() - 1) | higher_or_lower }} its mean. Strata without a record in {{ last }} give
{{ unfished[last] | percent }} of that year’s CS index; over all years their share is
{{ unfished | span(words.percent) }}. That part of the index is prediction alone.
""")

# %%
panels = {
    "(a) Mean VS weight": fished["mean_weight"].to_frame("vs"),
    "(b) Sum of VS weights": extent.to_frame("vs"),
    "(c) Unfished share of CS (%)": 100 * unfished.to_frame("cs"),
}
chapter.figure(
    "fig-weights",
    series.lines(panels, "", columns=3, share=False),
    "The fished area by year. (a) The mean and (b) the sum of the Variable Squares weights of the strata that have "
    "one. (c) The share of the Constant Squares index that comes from strata without a record in that year.",
    alt="Three line charts by year: mean weight, sum of weights, and share of the index from unfished strata.",
    reproduces="chambers2014 Figure 7",
    numbers=fished,
)

# %% [markdown]
# ## Sensitivity

# %%
# Each case is a name, and the settings that it changes.
constant = settings.model.constant
floor = settings.data.min_hooks
cases = {"As published": {}}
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
    cases["Area × month fixed"] = {"model.fixed": terms.fixed, "model.random": terms.random}

# %%
variants = under(mixed, cases)
table = differences(variants)
widest = table.loc[table["largest_difference"].idxmax()]

chapter.write("""
{numref}`tab-sensitivity` changes one assumption at a time. In {{ last }} the index moves by at most
{{ table.last_difference.abs().max() | percent }}. The largest difference in any year is
{{ widest.largest_difference | percent }} ({{ widest.case | lower }}).
{% if table.last_change.min() < 0 < table.last_change.max() %}
The direction of the latest change depends on the assumptions.
{% endif %}
""")

# %%
chapter.result("sensitivity_series.csv", tidy(variants, "case"))
caption = chapter.fill("""
Sensitivity of the mixed model’s {{ mixed.series | name }} index. Values are at the estimates, without draws, and so
differ a little from the means given elsewhere. Differences are from the first row.
""")
columns = {
    "case": "Assumption",
    "last_year": (f"Index in {last}", ".2f"),
    "last_difference": (f"Difference in {last}", words.change),
    "largest_difference": ("Largest in any year", words.percent),
    "last_change": ("Latest change", words.change),
}
chapter.table("tab-sensitivity", table, caption, columns)
