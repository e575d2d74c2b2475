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

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.area import share_of_index
from sbt_cpue.indices.series import by_year, split, tidy
from sbt_cpue.indices.weights import is_fished
from sbt_cpue.plots import series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import exports, robustness

chapter = Chapter(data=data, weights=weights, model=model, index=index)
analysis = Analysis(chapter.settings)
strata, predicted, chosen = analysis.strata, analysis.predict(analysis.fit), chapter.settings.index.series
indices, estimates, last = split(analysis.indices), by_year(analysis.indices), analysis.years[-1]

# %%
negative = (predicted < 0).sum()
chapter.say(
    "The weights are those of the supplied files."
    if analysis.weight_files
    else "No official weights were supplied, so they are derived from the records: a square counts the cosine of its "
    "latitude, for CS if it has a record in that month of any year, and for VS if it has one in that year.",
    f"Equations {{eq}}`eq-index` and {{eq}}`eq-blends` are worked out for each of {chapter.settings.index.draws:,}",
    "joint draws of all the model’s effects, and the results are their means and 95% intervals.",
    f"Subtracting $c$ leaves {negative:,} of the {len(strata):,} predictions below zero; they are kept so."
    if negative
    else f"None of the {len(strata):,} predictions is below zero.",
)

# %%
now, name = indices[chosen].loc[last], words.name(chosen)
change = analysis.draws.change(chosen, *analysis.years[-2:]) if len(analysis.years) > 1 else None
level, interval = words.number(now["estimate"]), f"{words.number(now['lower'])} to {words.number(now['upper'])}"
moved = change and f"{words.change(change.lower)} to {words.change(change.upper)}"
chapter.finding(
    f"**The {name} index for {last} is {level}** (95% interval {interval}), where 1 is its mean over",
    f"{words.period(analysis.years)} ({{numref}}`fig-indices`).",
    f"That is {words.higher_or_lower(change.estimate)} the index for {change.start} (95% interval {moved}), a change "
    f"that {'is within' if change.lower < 0 < change.upper else 'exceeds'} the uncertainty of the model."
    if change
    else "",
    f"Constant Squares gives {words.number(estimates['cs'][last])}",
    f"and Variable Squares {words.number(estimates['vs'][last])}.",
    lead=True,
)
chapter.values(
    series=name,
    last_year=last,
    last_index=level,
    last_interval=interval,
    last_change=change and words.change(change.estimate),
    last_change_interval=moved,
    last_cs=words.number(estimates["cs"][last]),
    last_vs=words.number(estimates["vs"][last]),
)

# %%
high, low = estimates[chosen].idxmax(), estimates[chosen].idxmin()
chapter.say(
    "{numref}`fig-indices` shows CS and VS, and {numref}`tab-index` lists all four indices.",
    f"The {name} index was highest in {high}, at {words.number(estimates[chosen][high])}, and lowest in {low}, at",
    f"{words.number(estimates[chosen][low])}. In {last} it is {level}.",
    f"Its median coefficient of variation (CV) is {words.percent(indices[chosen]['cv'].median())}.",
)
chapter.result("indices.csv", analysis.indices)
panels = {words.name(kind): estimates[[kind]] for kind in ("cs", "vs")}
chapter.figure(
    "fig-indices",
    series.lines(panels, "Relative index", bands=dict.fromkeys(panels, indices), columns=1, row_height=1.4),
    f"The Constant Squares and Variable Squares indices. Each has mean 1 over {words.period(analysis.years)}; bands "
    "are 95% intervals.",
    alt="Two line charts of the index by year, each within its 95% band.",
    reproduces="chambers2014 Figure 6",
    numbers="indices.csv",
)

# %%
chapter.result("operating_model_cpue.csv", exports.operating_model(analysis))
chapter.result("stock_synthesis_index.txt", exports.stock_synthesis(analysis))
chapter.result("log_index_covariance.csv", analysis.draws.log_covariance(chosen))

# %% [markdown]
# ## The fished area

# %%
fished = strata[strata["vs"] > 0].groupby("year")["vs"].agg(mean_weight="mean", sum_of_weights="sum")
fished["unfished_share"] = share_of_index(strata, predicted, ~is_fished(strata, analysis.records))
extent, unfished = fished["sum_of_weights"], fished["unfished_share"]
chapter.say(
    "CS and VS part when the fished area changes ({numref}`fig-weights`).",
    f"The sum of the VS weights in {last} is {words.higher_or_lower(extent[last] / extent.mean() - 1)} its mean.",
    f"Strata without a record in {last} give {words.percent(unfished[last])} of that year’s CS index; over all years",
    f"their share is {words.span(unfished, words.percent)}. That part of the index is prediction alone.",
)
chapter.values(unfished_share=words.percent(unfished[last]))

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
    f"{{numref}}`tab-sensitivity` changes one assumption at a time. In {last} the {name} index moves by at most",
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
    f"Sensitivity of the {name} index. Values are at the estimates, without draws, and so differ a little from the "
    "means given elsewhere. Differences are from the first row.",
    {
        "case": "Assumption",
        "last_year": (f"Index in {last}", ".2f"),
        "last_difference": (f"Difference in {last}", words.change),
        "largest_difference": ("Largest in any year", words.percent),
        "last_change": ("Latest change", words.change),
    },
)
