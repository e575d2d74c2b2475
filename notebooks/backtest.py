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
# (sec-backtest)=
# # Backtest: which index to trust on these data
#
# The true abundance is unknown, but a method can be judged by hiding part of the data from it. Every method is given
# the same catch and effort, and estimates all its parameters again without what is hidden. It is scored on the
# records, which are the cells that reach the hook floor.

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
backtest = None

# %%
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.fleets import full_name
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import maps, multiples, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.backtest import contraction, prediction, replay
from sbt_cpue.studies.backtest.hiding import fished_by_year
from sbt_cpue.studies.backtest.run import Backtest
from sbt_cpue.studies.index import Headline
from sbt_cpue.studies.recent import Stock, estimates

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index, backtest=backtest)
settings = chapter.settings
analysis = Analysis(settings)
cells = analysis.selection.cells
unit = "cells" if "lon" in cells else "strata"

tests = Backtest(analysis, chapter.progress)  # of the methods in backtest.methods
scores = tests.scores
chapter.result("backtest.csv", scores.rename_axis(columns="measure").stack().dropna().rename("value").reset_index())

# %%
headline = Headline(analysis)
stock = Stock(headline)
indices = estimates(tests.indices | {tests.headline: headline})
courses = stock.courses(indices)
models = courses.drop("nominal", errors="ignore")
fleets = [full_name(code) for code in analysis.selection.fleets]

chapter.write("""
{% if fleets[1:] %}Only the records of the first fleet, {{ fleets[0] }}, are scored.{% endif %}
{% if indices.shape[1] > 1 %}
{numref}`fig-methods` shows each method’s {{ headline.series | name }} index from all the data, and
{numref}`tab-recent-trends` gives their recent course. For {{ stock.last }} the models put it at
{{ models["last"] | span(words.number, "{} to {}") }}.
{% endif %}
{% if "trees" in indices and "all_ages" in cells and (cells.all_ages != cells.catch).any() %}
Here the trees are grown on the same ages as the other methods, and not on all ages as in the published method.
{% endif %}
{{ tests.notes | join(" ") }}
""")

# %%
if indices.shape[1] > 1:
    caption = chapter.fill("""
    The {{ headline.series | name }} index of each method, against the headline.
    {% if "nominal" in indices %}Nominal CPUE takes no area weights.{% endif %}
    Each has mean 1. {% if indices | length > 15 %}The shaded panels repeat the last ten years.{% endif %}
    """)
    titles = {tests.headline: f"{words.name(tests.headline)} (headline)"}
    chapter.figure(
        "fig-methods",
        multiples.apart(indices, tests.headline, "Relative index", titles=titles, zoom=True),
        caption,
        alt="A panel for each method, with its index and the headline by year.",
        numbers=tidy(indices, "method"),
    )

# %%
if indices.shape[1] > 1:
    caption = chapter.fill("""
    The recent course of each method’s {{ headline.series | name }} index. The headline is lowest in
    {{ stock.lowest }}. The trend is fitted to the logarithm over {{ stock.recent | period }}.
    """)
    columns = {
        "method": ("Method", words.name),
        "last": (f"{words.name(headline.series)} in {stock.last}", ".2f"),
        "rise": (f"As a multiple of {stock.lowest}", ".1f"),
        "change": ("Latest change", words.change),
        "trend": ("Trend a year", words.change),
    }
    chapter.table("tab-recent-trends", courses, caption, columns)

# %% [markdown]
# ## Predicting hidden records

# %%
folds = tests.fold_deviances
scored = sum(len(fold.records) for fold in tests.folds)

chapter.write("""
Each year’s {{ "squares" if "lon" in cells else "latitude bands of each area" }} are dealt at random into
{{ settings.backtest.folds }} folds. Each fold is hidden in turn, which hides about
{{ (1 / settings.backtest.folds) | percent }} of the records at a time. The methods are fitted again and made to predict
its records, {{ scored | thousands }} in all ({numref}`tab-backtest-prediction`).
""")

# %%
chapter.result("backtest_folds.csv", folds.rename_axis(columns="method").stack().rename("deviance").reset_index())
table = scores.assign(lowest=folds.min(), highest=folds.max()).dropna(subset="deviance").sort_values("deviance")
caption = chapter.fill("""
Prediction of hidden records, best first. Deviance is the mean Tweedie deviance of CPUE at a power of
{{ prediction.POWER }}, with no prediction below {{ prediction.FLOOR }}; lower is better. The ratio is of mean predicted
to mean observed CPUE, and should be 1.
""")
columns = {
    "method": ("Method", words.name),
    "deviance": ("Deviance", ".2f"),
    "lowest": ("Best fold", ".2f"),
    "highest": ("Worst fold", ".2f"),
    "ratio": ("Ratio", ".2f"),
}
chapter.table("tab-backtest-prediction", table, caption, columns, numbers="backtest.csv")

# %%
thinned = tests.contraction
plan = tests.replay

chapter.write("""
{% if not thinned %}
The test of a fleet made to contract needs {{ contraction.FEWEST_YEARS }} years with records and catch, and these data
have fewer.
{% endif %}
{% if not plan.trials %}
The replay, which thins well-fished years to where the fleet has fished lately, is not run, because
{% if "lon" not in cells %}these data have no longitude.
{% elif not plan.is_long_enough %}
there is no run of {{ replay.FEWEST_YEARS }} well-fished years before the last {{ replay.RECENT_YEARS | spelt }}, and so
no contraction to replay.
{% elif plan.share_left > replay.CONTRACTED %}
the fishery has not contracted: the years {{ plan.recent | period }} have on average {{ plan.share_left | percent }} as
many cells as {{ plan.well_fished | period }}.
{% else %}the thinned years would keep no record with catch.{% endif %}
{% endif %}
""")

# %% [markdown] tags=["optional"]
# ## A fleet made to contract
#
# This test keeps a fleet to its best grounds. Each method is fitted to what is left, and predicts all the records,
# seen or hidden. Their observed CPUE, summed by area, is the truth that it should recover.

# %%
fished = fished_by_year(cells)
run = min(contraction.END_YEARS, max(len(fished) // 2, 1))
means = fished.rolling(run).mean()
peak = means.idxmax()
end = means.index[-1]

if thinned:
    chapter.write("""
    The fishery of {{ thinned.cells.year | period }} is thinned to each year’s {{ unit }} with most hooks, from all of
    them in the first year to {{ contraction.LAST_SHARE | percent }} in the last. That hides
    {{ thinned.hidden_share | percent }} of the records ({numref}`fig-backtest-series`,
    {numref}`tab-backtest-contraction`). {numref}`fig-backtest-extent` sets the test beside the fishery’s own history.
    In {{ [end - run + 1, end] | period }} the fleet fished {{ means[end] | thousands }} {{ unit }} a year,
    {% if means[end] == means[peak] %}
    as many as it ever has. It has not contracted, so the test says little about this index.
    {% else %}
    which is {{ (means[end] / means[peak]) | percent }} of the {{ means[peak] | thousands }} that it fished at its peak,
    in {{ [peak - run + 1, peak] | period }}.
    {% endif %}
    """)

# %%
if thinned:
    counts = pd.DataFrame({"Fished": fished, "Kept in the test": thinned.cells.groupby("year")["kept"].sum()})
    chapter.figure(
        "fig-backtest-extent",
        series.lines(counts, words.capital(unit), row_height=1.0),
        chapter.fill("The number of {{ unit }} fished in each year, and of those that the contraction keeps."),
        alt="Line chart of the number fished and the number kept, by year.",
        numbers=tidy(counts, values="count"),
    )

# %%
if thinned and "lon" in cells:
    months = thinned.cells.groupby(["year", "lat", "lon"])["kept"].sum()
    years = months.index.unique("year")
    shown = {str(year): months[year] for year in years[[0, len(years) // 3, 2 * len(years) // 3, -1]]}
    kept = {year: squares[squares > 0] for year, squares in shown.items()}
    chapter.figure(
        "fig-backtest-map",
        maps.small(kept, "Months kept", marks={year: squares.index for year, squares in shown.items()}, areas=cells),
        "The fleet made to contract. Dots mark the squares that were fished; those without colour are hidden. "
        "Colours follow the square root of the value.",
        alt="Maps of the squares that the test keeps, in four years.",
        numbers=pd.concat(kept, names=["year"]).to_frame("months_kept"),
    )

# %%
if thinned:
    recovered = tests.thinned_series.assign(truth=thinned.truth)
    panels = {words.name(method): recovered[[method, "truth"]] for method in tests.thinned_series}
    chapter.figure(
        "fig-backtest-series",
        series.against(panels, "Relative CPUE"),
        "Each method’s series from the contracting fleet, against the truth from all the records (black). Both have "
        "mean 1.",
        alt="A panel for each method, with its series and the truth by year.",
        numbers=tidy(recovered, "method"),
    )

# %%
if thinned:
    chapter.table(
        "tab-backtest-contraction",
        scores.dropna(subset="error").sort_values("error"),
        "Recovery of the truth in the contraction, best first. Error is the root mean square of the log of estimate "
        "over truth, and trend its yearly slope. Drift is how far the estimate gains on the truth from the first "
        "years to the last; it varies much with the years chosen.",
        {
            "method": ("Method", words.name),
            "error": ("Error", words.percent),
            "trend": ("Trend a year", words.change),
            "drift": ("Drift", words.change),
        },
        numbers="backtest.csv",
    )

# %% [markdown] tags=["optional"]
# ## The replay
#
# The replay asks what would have been lost if well-fished years had been fished as the last ten were. In each trial,
# half of a window of such years take the footprints of recent ones: a thinned year keeps as many cells as the recent
# year had, in much the same places and months. A method’s *miss* in a thinned year is the log of its predicted over the
# observed total of the records, less its mean in the other years, since an index has no level of its own.
#
# The replay parts effort from that year’s fish, so it is hard on a method that reads effort as a sign of fish, as the
# trees do. Its error includes the hidden records’ own noise. No test here covers waters that the fleet never visited,
# nor Variable Squares’ assumption that the fish left with the fleet.

# %%
misses = tests.replay_misses
if len(misses):
    first = plan.trials[0]
    year = max(first.copies)
    copied = first.copies[year]
    trials = [f"{words.period(trial.copies)} ({number})" for number, trial in enumerate(plan.trials, start=1)]

    chapter.write("""
    The years {{ plan.recent | period }} have on average {{ plan.share_left | percent }} as many cells as the
    well-fished years, {{ plan.well_fished | period }}. The trials thin {{ trials | listing }}. They hide
    {{ plan.hidden_share | percent }} of those years’ records. {numref}`fig-replay-map` shows one such year,
    {numref}`fig-replay-misses` the misses, and {numref}`tab-replay` what they come to.
    """)

# %%
if len(misses):
    versions = {
        f"{year}, thinned": first.kept[first.kept["year"] == year],
        f"{copied}, which it copies": cells[cells["year"] == copied],
        f"{year} as it was fished": cells[cells["year"] == year],
    }
    panels = {title: rows.groupby(["lat", "lon"])["month"].nunique() for title, rows in versions.items()}
    chapter.figure(
        "fig-replay-map",
        maps.small(panels, "Months fished", areas=cells),
        "A thinned year of the replay, beside the recent year that it copies. Colours follow the square root of the "
        "value.",
        alt="Maps of the squares fished in a thinned year, in the recent year that it copies, and before thinning.",
        numbers=pd.concat(panels, names=["panel"]).to_frame("months"),
    )

# %%
if len(misses):
    chapter.figure(
        "fig-replay-misses",
        multiples.misses(misses, "Miss (%)"),
        "Each method’s misses in the replay. A point is a thinned year, and a bar the mean of its trial. Above zero "
        "the method is too high.",
        alt="A panel for each method, with its miss in each thinned year of each trial.",
        numbers=misses,
    )

# %%
if len(misses):
    by_trial = tests.trial_scores
    chapter.result("replay_trials.csv", by_trial)
    table = scores.dropna(subset="replay_error").sort_values("replay_error")
    columns = {"method": ("Method", words.name)}
    for measure, heading, form in (
        ("replay_error", "Error", words.percent),
        ("replay_bias", "Bias", words.change),
        ("interval_ratio", "Interval ratio", words.number),
    ):
        trials = by_trial[measure].dropna().groupby("method")
        table[f"{measure}_range"] = pd.Series({key: words.span(own, form, "{} to {}") for key, own in trials})
        columns[measure] = (heading, form)
        columns[f"{measure}_range"] = ("Range", format)
    chapter.table(
        "tab-replay",
        table,
        "The replay, best first, with each measure’s range over the trials. Error is the root mean square of the "
        "misses, and bias their mean. The interval ratio is how far Constant Squares moved when the years were "
        "thinned, over how far its own intervals foresaw; above 1 they are too narrow.",
        columns,
        numbers="backtest.csv",
    )

# %% [markdown]
# ## Verdict

# %%
rankings = tests.rankings
best = tests.best
all_first = all(ranking.best == best for ranking in rankings.values())
names = {"prediction": "prediction", "contraction": "the contraction", "replay": "the replay"}


def leading(method):
    """The tests in which a method is among the best."""
    return [names[test] for test, ranking in rankings.items() if method in ranking.leaders]


chapter.write("""
{% if not best %}Too few methods or records could be tested for a verdict.
{% else %}
**On these data {{ best | method }} is the method to trust most**: it is among the best in
{{ leading(best) | listing }}.
{% for test, ranking in rankings.items() %}
In {{ names[test] }} {{ "it" if all_first else ranking.best | method }} comes first,
{% if ranking.leaders[1:] %}but cannot be told apart from {{ ranking.leaders[1:] | map("method") | listing }}.
{% else %}clear of the rest.{% endif %}
{% endfor %}
{% if best != tests.headline and tests.headline in scores.index %}
The headline’s method, {{ tests.headline | method }}, is among the best in
{{ leading(tests.headline) | listing or "none of the tests" }}.
{% elif best != tests.headline %}The headline’s method, {{ tests.headline | method }}, was not tested.{% endif %}
{% endif %}
""")

# %%
own = scores.loc[tests.headline].dropna().to_dict() if tests.headline in scores.index else {}

chapter.write("""
{% if not misses.empty %}
The replay copies the fishery’s own contraction, so it has the last word on how large the error is.
{% set lowest = scores.replay_error.idxmin() %}
{% if lowest != tests.headline %}
Even {{ lowest | method }} is typically out by {{ scores.replay_error[lowest] | percent }} in a thinned year.
{% endif %}
{% if "replay_error" in own %}
The headline’s method is typically out by {{ own.replay_error | percent }}, and {{ own.replay_bias | high_or_low }} on
average.
{% endif %}
{% if own.get("interval_ratio", 0) > 1 %}
Its index moved {{ own.interval_ratio | number }} times as far as its intervals foresaw, so they are too narrow.
{% if settings.index.widen %}This paper and the files for the assessment widen them by that factor, on the log scale.
{% else %}The files for the assessment hold them as the model gives them.{% endif %}
{% elif "interval_ratio" in own %}Its intervals were wide enough.{% endif %}
{% elif "error" in own %}
Without a replay, the contraction gives the only measure of the error: {{ own.error | percent }} for the headline’s
method. It hides little, and so may flatter every method.
{% endif %}
""")
