# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-backtest)=
# # Backtest: which index to trust on these data

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
trees = None
gam = None
backtest = None

# %%
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import maps, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import agreement
from sbt_cpue.studies.backtest import contraction, extent, prediction
from sbt_cpue.studies.backtest.trials import Backtest
from sbt_cpue.studies.backtest.verdict import Verdict

chapter = Chapter(data=data, weights=weights, model=model, index=index, trees=trees, gam=gam, backtest=backtest)
analysis = Analysis(chapter.settings)
tests = Backtest(analysis, chapter.progress)
scores, thinned, cells, years = tests.scores, tests.contraction, analysis.selection.cells, analysis.years
chapter.result("backtest.csv", tests.table)

# %%
estimates = agreement.estimates(tests.indices)
changes, name = agreement.recent(estimates, years), words.name(chapter.settings.index.series)
chapter.say(
    f"{{numref}}`fig-methods` shows the index of each of {words.spelt(len(changes))} methods, all given the same",
    "catch and effort, and {numref}`tab-recent-trends` gives their recent course.",
    *agreement.describe(changes, years),
    "The true abundance is unknown, but a method can be judged by hiding part of the data from it.",
    *tests.notes,
)
chapter.figure(
    "fig-methods",
    series.lines(estimates, "Relative index", row_height=2.0),
    f"The {name} index of each method, beside nominal CPUE. Each has mean 1.",
    alt="Line chart of every method’s index by year.",
    numbers=tidy(estimates, "method"),
)
chapter.table(
    "tab-recent-trends",
    changes,
    f"The recent course of each index. The trend is fitted to its logarithm over "
    f"{words.period(agreement.recent_years(years))}.",
    {
        "method": ("Method", words.name),
        "last": (f"Index in {years[-1]}", ".2f"),
        "change": ("Latest change", words.change),
        "trend": ("Trend a year", words.change),
    },
)

# %% [markdown]
# ## Predicting hidden records

# %%
folds, scored = tests.fold_deviances, sum(len(fold.records) for fold in tests.folds)
chapter.say(
    "Each year’s squares" if "lon" in cells else "Each year’s latitude bands of each area",
    f"are dealt at random into {chapter.settings.backtest.folds} folds. Each fold is hidden in turn, and the methods",
    f"are fitted again and made to predict its records, {scored:,} in all ({{numref}}`tab-backtest-prediction`).",
    "Every effect, variance and smoothing parameter is estimated without the hidden data, except that the field keeps "
    "the parameters of its full fit."
    if "field" in folds
    else "",
)
chapter.result("backtest_folds.csv", folds.rename_axis(columns="method").stack().rename("deviance").reset_index())
chapter.table(
    "tab-backtest-prediction",
    scores.assign(lowest=folds.min(), highest=folds.max()).dropna(subset="deviance").sort_values("deviance"),
    f"Prediction of hidden records, best first. Deviance is the mean Tweedie deviance of CPUE at a power of "
    f"{prediction.POWER}, with no prediction below {prediction.FLOOR}; lower is better. The ratio is of mean predicted "
    "to mean observed CPUE, and should be 1.",
    {
        "method": ("Method", words.name),
        "deviance": ("Deviance", ".2f"),
        "lowest": ("Best fold", ".2f"),
        "highest": ("Worst fold", ".2f"),
        "ratio": ("Ratio", ".2f"),
    },
    numbers="backtest.csv",
)

# %% [markdown]
# ## A fleet made to contract

# %%
if not thinned:
    chapter.say(f"This test needs {contraction.FEWEST_YEARS} years with records and catch, and these data have fewer.")
else:
    chapter.say(
        f"The fishery of {words.period(thinned.cells['year'])} is thinned to each year’s {extent.unit(cells)} with",
        f"most hooks, from all of them in the first year to {words.percent(contraction.LAST_SHARE)} in the last. Each",
        "method is fitted to what is left, and predicts all the records of those years. Their observed CPUE, summed by",
        "area, is the truth that it should recover ({numref}`fig-backtest-series`,",
        "{numref}`tab-backtest-contraction`).",
        "This tests waters that the fleet has left, not those that it never visited.",
    )
    chapter.say("{numref}`fig-backtest-extent` sets the test beside the fishery’s own history.", extent.describe(cells))
    counts = pd.DataFrame(
        {"Fished": extent.fished_by_year(cells), "Kept in the test": thinned.cells.groupby("year")["kept"].sum()}
    )
    chapter.figure(
        "fig-backtest-extent",
        series.lines(counts, words.capital(extent.unit(cells)), row_height=1.0),
        f"The number of {extent.unit(cells)} fished in each year, and of those that the test keeps.",
        alt="Line chart of the number fished and the number kept, by year.",
        numbers=tidy(counts, values="count"),
    )

# %%
if thinned and "lon" in cells:
    kept, fished = extent.thinned_maps(thinned)
    chapter.figure(
        "fig-backtest-map",
        maps.small(kept, "Months kept", marks=fished, areas=cells),
        f"The thinned fishery. Dots mark the squares that were fished; those without colour are hidden. "
        f"{maps.ROOT_SCALE}",
        alt="Maps of the squares that the test keeps, in four years.",
        numbers=pd.concat(kept, names=["year"]).to_frame("months_kept"),
    )

# %%
if thinned:
    recovered = tests.thinned_series.assign(Truth=thinned.truth)
    panels = {words.name(method): recovered[[method, "Truth"]] for method in tests.thinned_series}
    chapter.figure(
        "fig-backtest-series",
        series.against(panels, "Relative CPUE"),
        "Each method’s series from the thinned fishery, against the truth from all the records (black). Both have "
        "mean 1.",
        alt="A panel for each method, with its series and the truth by year.",
        numbers=tidy(recovered.rename(columns={"Truth": "truth"}), "method"),
    )
    chapter.table(
        "tab-backtest-contraction",
        scores.dropna(subset="error").sort_values("error"),
        "Recovery of the truth, best first. Error is the root mean square of the log of estimate over truth, and trend "
        "its yearly slope. Drift is how far the estimate gains on the truth from the first years to the last; it "
        "varies much with the years chosen.",
        {
            "method": ("Method", words.name),
            "error": ("Error", words.percent),
            "trend": ("Trend a year", words.change),
            "drift": ("Drift", words.change),
        },
        numbers="backtest.csv",
    )

# %% [markdown]
# ## Verdict

# %%
verdict = Verdict(scores, folds, tests.headline)
chapter.say(verdict.overall(), *verdict.margins(), verdict.of_headline())
