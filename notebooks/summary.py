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
# # Summary

# %% tags=["parameters"]
chapters = None
data = None
weights = None
model = None
index = None
comparison = None
backtest = None

# %%
import numpy as np

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.breaks import find_breaks
from sbt_cpue.data.fleets import full_name
from sbt_cpue.errors import quietly
from sbt_cpue.indices.series import split
from sbt_cpue.methods import METHODS
from sbt_cpue.plots import series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.backtest.run import Backtest, tested_as
from sbt_cpue.studies.fit_checks import Checks
from sbt_cpue.studies.index import Headline, index_or_note
from sbt_cpue.studies.previous import revise
from sbt_cpue.studies.recent import Stock, estimates

# %%
chapter = Chapter(
    chapters=chapters, data=data, weights=weights, model=model, index=index, comparison=comparison, backtest=backtest
)
settings = chapter.settings
built = set(settings.chapters)
analysis = Analysis(settings)

# The methods that have a chapter in this paper, and that could be its headline.
rivals = [method for method in settings.chapters if method in METHODS and METHODS[method].headline_series]
shows_an_index = rivals or built & {"diagnostics", "indices", "comparison", "backtest"}
can_weigh = "lon" in analysis.records or analysis.weight_files or settings.index.method != "mixed"
headline = Headline(analysis) if shows_an_index and can_weigh else None

# %%
if not headline:
    chapter.write("This paper works out no area-weighted index of abundance. Its sections give their own results.")

# %%
if headline:
    stock = Stock(headline)
    last = stock.last
    with quietly():  # the chapters give these warnings
        tests = Backtest(analysis) if "backtest" in built else None
        checks = Checks.of(headline)
        previous = settings.comparison.previous if "comparison" in built else None
        revised = revise(headline, previous) if previous else None

# %%
# The headline's scores in the tests, and its intervals as the model gives them and as the replay widens them.
if headline:
    own = tested_as(analysis)
    score = tests.scores.loc[own].dropna().to_dict() if tests and own in tests.indices else {}
    ratio = headline.interval_ratio if settings.index.widen else score.get("interval_ratio", 1)
    plain = headline.with_ratio(1)
    wider = headline.with_ratio(ratio) if ratio > 1 else None


# %%
def in_last_year(table):
    """A series' value and its interval, as text, to as many digits as the model's own interval supports."""
    error = (plain["upper"][last] - plain["lower"][last]) / 4
    value, lower, upper = (words.rounded(table[name][last], error) for name in ("estimate", "lower", "upper"))
    return value, f"{lower} to {upper}"


def interval_of(change):
    return f"{words.change(change.lower)} to {words.change(change.upper)}"


def is_clear(change):
    return change.lower > 0 or change.upper < 0


# %%
if headline:
    level, interval = in_last_year(headline.chosen)
    latest = stock.latest
    since = stock.since_lowest
    trend = stock.trend

    chapter.write("""
    **The index of abundance for {{ last }} is {{ level }}** (95% interval {{ interval }}
    {%- if wider is not none and settings.index.widen %}, widened from the model’s {{ in_last_year(plain)[1] }}
    {%- elif wider is not none %}, or {{ in_last_year(wider)[1] }} once widened by the tests below{% endif %}),
    where 1 is its mean over {{ headline.years | period }} ({numref}`fig-headline-index`).
    {% if latest %}
    That is {{ latest.estimate | higher_or_lower }} its value in {{ latest.start }} ({{ interval_of(latest) }}), a
    change {{ "beyond" if is_clear(latest) else "within" }} the uncertainty.
    {% endif %}
    {% if headline.years | length == 1 %}With one year, there is nothing to compare it with.
    {% elif stock.lowest == last %}No earlier year is lower.
    {% elif stock.lowest == headline.years[-2] or not since %}The lowest year was {{ stock.lowest }}.
    {% elif since.estimate < 1 %}
    It is {{ since.estimate | higher_or_lower }} that of the lowest year, {{ stock.lowest }} ({{ interval_of(since) }}).
    {% else %}
    {% set times, ends = (1 + since.estimate) | with_interval(1 + since.lower, 1 + since.upper) %}
    It is {{ times }} times that of the lowest year, {{ stock.lowest }} ({{ ends }}).
    {% endif %}
    {% if trend and is_clear(trend) %}
    Over {{ stock.recent | period }} it {{ "rose" if trend.estimate > 0 else "fell" }} by
    {{ trend.estimate | abs | percent }} a year ({{ interval_of(trend) }}).
    {% elif trend %}
    Over {{ stock.recent | period }} it shows no clear trend: {{ trend.estimate | change }} a year
    ({{ interval_of(trend) }}).
    {% endif %}
    {% if stock.steps | length > 1 %}
    Its largest step in one year is {{ stock.steps.iloc[0] | change }}, in {{ stock.steps.index[0] }}.
    {% endif %}
    {% if stock.empty %}Nothing was caught in {{ stock.empty | spans }}.{% endif %}
    {% if revised and revised.index.revision.count() %}
    {% set largest = revised.index.revision.abs().max() %}
    Since the previous paper, the {{ revised.compared.name }} is revised by
    {% if largest < 0.0005 %}less than 0.1%{% else %}at most {{ largest | percent }}{% endif %} in any year
    ({numref}`fig-revision`).
    {% endif %}
    """)

# %%
if headline:
    caption = chapter.fill("""
    The {{ headline.name }}, with {{ "the model’s" if wider is not none else "its" }} 95% interval.
    {% if wider is not none %}Dotted lines show it widened.{% endif %}
    """)
    chapter.figure(
        "fig-headline-index",
        series.one_index(plain, headline.series, wider, height=1.15 if tests else 1.4),
        caption,
        alt="Line chart of the headline index by year, within its 95% band.",
        numbers=headline.chosen.assign(method=headline.method),
    )

# %%
# What each method is, and why it would be the headline. Put your own reason here.
why = {
    "mixed": "because that regression is the published method, and keeps the index comparable with earlier ones",
    "gam": "by the authors’ choice: its smooth regressions are in the style of CCSBT’s present index",
    "field": "by the authors’ choice: it fills each unfished square from its neighbours in space and time",
}

if headline:
    by_series = split(headline.estimator.index_draws().summary())  # never widened, so rounded as the headline is
    last_cs, _ = words.with_interval(*by_series["cs"].loc[last, ["estimate", "lower", "upper"]])
    last_vs, _ = words.with_interval(*by_series["vs"].loc[last, ["estimate", "lower", "upper"]])

    chapter.write("""
    **The index** is the longline catch per hook (CPUE), adjusted for where and when the fleet fished. The headline
    comes from {{ headline.method | method }}, {{ why.get(headline.method, "by the authors’ choice") }}. Constant
    Squares counts fish in all the waters ever fished, and Variable Squares only in those fished that year; in
    {{ last }} they stand at {{ last_cs }} and {{ last_vs }}.
    {% if headline.series == "w0.8" %}The headline, w0.8, blends them with 80% on the first.
    {% elif headline.series == "w0.5" %}The headline, w0.5, blends them equally.
    {% else %}The headline is {{ headline.series | name }}.{% endif %}
    """)

# %%
# Every model of the paper, under the headline's series.
if headline:
    with quietly():
        unweighted = analysis.changed("model", weight_by_hooks=False)
        methods = tests.indices if tests else ["mixed", "mixed_weighted", *rivals]
        found = {method: tests.indices[method] if tests else index_or_note(method, unweighted)[0] for method in methods}
        courses = stock.courses(estimates({method: one for method, one in found.items() if one} | {own: headline}))
    models = courses.drop("nominal", errors="ignore")
    best = tests.best if tests else None

# %%
if headline and tests:
    chapter.write("""
    **How wrong may it be?** Each method was tested by hiding part of these data from it ({ref}`sec-backtest`).
    {% if "replay_error" in score %}
    With well-fished years thinned to where the fleet has fished lately, the headline’s method was typically out by
    {{ score.replay_error | percent }}, and {{ score.replay_bias | high_or_low }} on average.
    {% if score.get("interval_ratio", 0) > 1 %}
    Its index moved {{ score.interval_ratio | number(".1f") }} times as far as its intervals allowed for.
    {% elif "interval_ratio" in score %}Its intervals were wide enough, and need no widening.{% endif %}
    {% endif %}
    {% if "error" in score %}
    With the fleet made to contract, {{ "it" if "replay_error" in score else "the headline’s method" }} was out by
    {{ score.error | percent }}, with a false trend of {{ score.trend | change }} a year.
    {% endif %}
    {% if "ratio" in score and "replay_error" not in score %}
    The hidden catch rates that the headline’s method predicted were {{ (score.ratio - 1) | high_or_low }} on average.
    {% endif %}
    {% if not score %}The headline’s method was not among those tested.{% endif %}
    {% if best == own %}No other method did better over the tests.
    {% elif best %}
    {{ best | method | capital }} did best
    {%- if "replay" in tests.rankings -%}
    , and was still out by {{ tests.scores.replay_error[best] | percent }} in the thinned years{% endif %}
    {%- if courses["last"].notna()[best] -%}
    ; its {% if best != "nominal" %}{{ headline.series | name }} {% endif %}index for {{ last }} is
    {{ courses["last"][best] | number }}{% endif %}.
    {% endif %}
    """)

# %%
close = 1.1  # methods agree on a level if the highest is within this factor of the lowest
if headline and models["last"].count() > 1:
    levels = models["last"].dropna()
    rises = models["rise"].dropna()
    trends = models["trend"].dropna()
    changes = models["change"].dropna()
    same_size = all(values.max() <= close * values.min() for values in (levels, rises) if len(values))
    same_way = np.sign(trends.round(3)).nunique() == 1
    weighting = changes.reindex(["mixed", "mixed_weighted"]).round(3)

    chapter.write("""
    **Do other methods agree?**
    {% if same_size and (same_way or trends.empty) %}Broadly, yes.
    {% elif same_size %}On the level, but not on the recent trend.
    {% elif same_way %}On the direction, but not on the size.
    {% else %}Not closely.{% endif %}
    {{ levels | length | spelt | capital }} models put the {{ headline.series | name }} index for {{ last }} at
    {{ levels | span(words.number, "{} to {}") }}
    {%- if rises | length > 1 %}, which is {{ rises | span("{:.1f}".format, "{} to {}") }} times their values for
    {{ stock.lowest }}{% endif %}.
    {% if trends | length > 1 %}
    Their trend over {{ stock.recent | period }} is {{ trends | span(words.change, "{} to {}") }} a year.
    {% endif %}
    {% if changes | length > 1 %}Their latest change is {{ changes | span(words.change, "{} to {}") }}.{% endif %}
    {% if headline.method == "mixed" and weighting.mixed * weighting.mixed_weighted < 0 %}
    Merely weighting the mixed model’s records by their hooks turns its
    {{ "rise" if changes.mixed > 0 else "fall" }} of {{ changes.mixed | abs | percent }} into a
    {{ "fall" if changes.mixed > 0 else "rise" }} of {{ changes.mixed_weighted | abs | percent }}.
    {% endif %}
    """)

# %%
# A flagged check, in a commissioner's words. One that is not here is given as its table has it.
cautions = {
    "Unfished cells": """{{ size | percent }} of the index for {{ facts.year }} is predicted for places and months that
        nobody fished.""",
    "Unfished strata": """{{ size | percent }} of the index for {{ facts.year }} is predicted for waters without data
        in that year.""",
    "Empty strata": """Areas or latitudes without any record in a year give up to {{ size | percent }} of Constant
        Squares ({{ facts.year }}).""",
    "Runaway predictions": """Predicted catch rates higher than any ever seen give up to {{ size | percent }} of
        Constant Squares ({{ facts.year }}).""",
    "Convergence": """{% if facts %}The model has more than one answer, and they differ by up to {{ size | percent }}
        ({{ facts.year }}).{% else %}The data do not settle the model on one answer.{% endif %}""",
    "Zero catches": """Over all years nothing was caught {{ facts.observed | percent }} of the time, where the model
        expects {{ facts.expected | percent }}.""",
    "Zeros by year": """In {{ facts.year }} nothing was caught {{ facts.observed | percent }} of the time, where the
        model expects {{ facts.expected | percent }}.""",
    "Residual spread": """The model gives lightly fished squares too
        {{ "much" if facts.few > facts.many else "little" }} weight.""",
    "Retrospective bias": """Judged by later data, a last year’s value has been {{ facts.rho | high_or_low }} on
        average.""",
    "Intervals": "In {{ facts.years | spans }} the estimate lies outside its own interval.",
    "Overlap": "The data cannot tell some fleets or months from the years, so the index may have a false step.",
    "Chance of a catch": "The model misjudges where nothing is caught.",
    "Separation": "The data do not fix the chance of a catch everywhere.",
    "Basis size": "The model may smooth away some real pattern.",
    "Bounds": "The data do not settle every part of the model.",
    "Variances at zero": "Part of the model adds nothing.",
}


def caution(check):
    size = check.size
    facts = check.facts
    return chapter.fill(cautions.get(check.name, "{{ check.finding }} {{ check.consequence }}"))


# %%
most = 3
tables = {
    "mixed": ("diagnostics", "tab-checks"),
    "gam": ("gam", "tab-gam-checks"),
    "field": ("field", "tab-field-checks"),
}
if headline:
    flagged = checks.flagged
    home, table = tables.get(headline.method, (None, None))
    if home not in built:
        table = "tab-headline-flags"

    chapter.write("""
    **Cautions.**
    {% if flagged %}
    The headline is flagged by {{ flagged | length | spelt }} of its checks ({numref}`{{ table }}`)
    {%- if flagged | length > most %}; these {{ most | spelt }} are the largest{% endif %}.
    {% for check in flagged[:most] %}{{ caution(check) }} {% endfor %}
    {% else %}No check of the headline raises a flag.{% endif %}
    """)

# %%
if headline:
    fleets = [full_name(code) for code in analysis.selection.fleets]
    source = analysis.source
    breaks = find_breaks(analysis.selection.cells)

    chapter.write("""
    {% if chapter.simulated %}**The data are simulated**, and say nothing about the real stock.
    {% else %}
    **The data** are monthly totals of longline hooks and fish {{ "retained" if source.retained else "caught" }} in
    {{ analysis.records.month | months }}{% if fleets %}, from {{ fleets | listing }}{% endif %}.
    {% if source.ages == "all ages" %}They count fish of all ages, where CCSBT’s indices count age 4 and older.
    {% elif source.ages %}They count fish of {{ source.ages }}.{% endif %}
    {% endif %}
    {% if not breaks.empty %}They change abruptly in {{ breaks.year | spans }}.{% endif %}
    {% if not analysis.weight_files %}The area weights are not CCSBT’s.{% endif %}
    Catch rates are not a survey: a change in gear, targeting, discarding or reporting would pass for a change in
    abundance, and no interval allows for that.
    """)

# %%
if headline and flagged and home not in built:
    chapter.table(
        "tab-headline-flags",
        checks.table[checks.marked],
        "The checks that flag the headline.",
        {"check": "Check", "finding": "Finding"},
    )

# %%
# What the author's prose can quote.
if headline:
    chapter.values(
        method=words.method(headline.method),
        series=words.name(headline.series),
        last_year=last,
        last_index=level,
        last_interval=interval,
        last_interval_widened=in_last_year(wider)[1] if wider is not None else None,
        last_cs=last_cs,
        last_vs=last_vs,
        lowest_year=stock.lowest,
        trend_period=words.period(stock.recent),
        best_method=words.method(best) if best else None,
    )
    for name, change in {"last_change": latest, "change_since_lowest": since, "trend": trend}.items():
        if change:
            chapter.values(**{name: words.change(change.estimate), f"{name}_interval": interval_of(change)})

# %%
if headline:
    numbers = {
        "unfished_share": (headline.unfished_share().iloc[-1], words.percent),
        "unfished_cell_share": (headline.unfished_cell_share().iloc[-1], words.percent),
        "last_change_unweighted": (models["change"].get("mixed", np.nan), words.change),
        "last_change_weighted": (models["change"].get("mixed_weighted", np.nan), words.change),
        "replay_error": (score.get("replay_error", np.nan), words.percent),
        "replay_bias": (score.get("replay_bias", np.nan), words.change),
    }
    chapter.values(**{name: form(value) for name, (value, form) in numbers.items() if np.isfinite(value)})
