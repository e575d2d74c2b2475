# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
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
gam = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year, split, tidy
from sbt_cpue.plots import series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import exports, headline, robustness

chapter = Chapter(data=data, weights=weights, model=model, index=index, gam=gam)
analysis = Analysis(chapter.settings)
strata, predicted, chosen = analysis.strata, analysis.predict(analysis.fit), chapter.settings.index.series
indices, estimates, last = split(analysis.indices), by_year(analysis.indices), analysis.years[-1]
stated, name = headline.Headline(analysis), words.name(chosen)

# %%
negative = (predicted < 0).sum()
chapter.say(
    "The weights are those of the supplied files."
    if analysis.weight_files
    else "No official weights were supplied, so they are derived from the records: a square counts the cosine of its "
    "latitude, for CS if it has a record in that month of any year, and for VS if it has one in that year.",
    "Each year has its own $\\sigma^2$, in proportion to its mean squared residual."
    if chapter.settings.model.variance_by_year
    else "",
    f"Equations {{eq}}`eq-index` and {{eq}}`eq-blends` are worked out for each of {chapter.settings.index.draws:,}",
    "joint draws of all the model’s effects, and the results are their means and 95% intervals.",
    f"Subtracting $c$ leaves {negative:,} of the {len(strata):,} predictions below zero; they are kept so."
    if negative
    else f"None of the {len(strata):,} predictions is below zero.",
    analysis.inestimable_note,
)

# %%
high, low = estimates[chosen].idxmax(), estimates[chosen].idxmin()
levels = {year: words.rounded(row.estimate, row.cv * abs(row.estimate)) for year, row in indices[chosen].iterrows()}
chapter.say(
    "{numref}`fig-indices` shows the mixed model’s CS and VS, and {numref}`tab-index` lists all four of its indices.",
    f"Its {name} index was highest in {high}, at {levels[high]}, and lowest in {low}, at {levels[low]}."
    if high != low
    else "",
    f"In {last} the {name} index is {levels[last]}, and its coefficient of variation (CV) in the median year is",
    f"{words.percent(indices[chosen]['cv'].median())}.",
)
chapter.result("indices.csv", analysis.indices)
panels = {words.name(kind): estimates[[kind]] for kind in ("cs", "vs")}
chapter.figure(
    "fig-indices",
    series.lines(panels, "Relative index", bands=dict.fromkeys(panels, indices), columns=1, row_height=1.4),
    "The mixed model’s Constant Squares and Variable Squares indices. Each has mean 1 over "
    f"{words.period(analysis.years)}; bands are 95% intervals.",
    alt="Two line charts of the index by year, each within its 95% band.",
    reproduces="chambers2014 Figure 6",
    numbers="indices.csv",
)

# %%
chapter.say(
    f"The paper’s headline is the {stated.name}, which the files for the assessment hold.",
    ""
    if stated.method == "mixed"
    else "{numref}`tab-headline` lists it. All else in this section is the mixed model’s.",
)
for file, content in exports.files(stated).items():
    chapter.result(file, content)

# %% [markdown]
# ## The fished area

# %%
fished = strata[strata["vs"] > 0].groupby("year")["vs"].agg(mean_weight="mean", sum_of_weights="sum")
fished["unfished_share"] = headline.as_index(analysis).unfished_share()
extent, unfished = fished["sum_of_weights"], fished["unfished_share"]
chapter.say(
    "CS and VS part when the fished area changes ({numref}`fig-weights`).",
    f"The sum of the VS weights in {last} is {words.higher_or_lower(extent[last] / extent.mean() - 1)} its mean.",
    f"Strata without a record in {last} give {words.percent(unfished[last])} of that year’s CS index; over all years",
    f"their share is {words.span(unfished, words.percent)}. That part of the index is prediction alone.",
)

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
variants, table = robustness.sensitivity(analysis)
widest = table.loc[table["largest_difference"].idxmax()]
chapter.say(
    f"{{numref}}`tab-sensitivity` changes one assumption at a time. In {last} the index moves by at most",
    f"{words.percent(table['last_difference'].abs().max())}. The largest difference in any year is",
    f"{words.percent(widest['largest_difference'])} ({widest['case'].lower()}).",
    "The direction of the latest change depends on the assumptions."
    if table["last_change"].min() < 0 < table["last_change"].max()
    else "",
)
chapter.result("sensitivity_series.csv", tidy(variants, "case"))
chapter.table(
    "tab-sensitivity",
    table,
    f"Sensitivity of the mixed model’s {name} index. Values are at the estimates, without draws, and so differ a "
    "little from the means given elsewhere. Differences are from the first row.",
    {
        "case": "Assumption",
        "last_year": (f"Index in {last}", ".2f"),
        "last_difference": (f"Difference in {last}", words.change),
        "largest_difference": ("Largest in any year", words.percent),
        "last_change": ("Latest change", words.change),
    },
)
