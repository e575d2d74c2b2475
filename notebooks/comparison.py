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
# (sec-comparison)=
# # Comparisons

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
comparison = None

# %%
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import multiples, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import other_series
from sbt_cpue.studies.index import Headline
from sbt_cpue.studies.model_structures import on_cells
from sbt_cpue.studies.previous import revise
from sbt_cpue.studies.refits import steps

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index, comparison=comparison)
analysis = Analysis(chapter.settings)
options = chapter.settings.comparison
chosen = chapter.settings.index.series
all_fixed = "Fixed-effects model"
with_bycatch = "Fixed effects with bycatch"
others = other_series.supplied(analysis, ours=[all_fixed, with_bycatch])


# %%
def scale_of(scaled):
    """The end of a caption."""
    return chapter.fill("""
    Each series has mean 1 over {{ scaled.years | spans }}
    {%- if scaled.years != scaled.wanted | list -%}
    , since the series do not all cover {{ scaled.wanted | period }}{% endif %}.
    """)


def draw(table):
    """On one panel if they are few, with the mixed model's own series boldest."""
    own = table.columns[0]
    if table.shape[1] > 4:
        return multiples.apart(table, own, "Relative index", zoom=True)
    return series.lines(table, "Relative index", row_height=1.8, bold=own)


# %% [markdown]
# ## Other series

# %%
blends = ["w0.8", "w0.5"]
whole = other_series.scaled(analysis, blends, others, *options.base_period)
recent = other_series.since(analysis, blends, others.assign(nominal=analysis.nominal), options.recent_from)

chapter.write("""
{numref}`fig-weighted` shows the mixed model’s two blended indices, and {numref}`fig-recent` sets their later years
beside nominal CPUE.
""")

# %%
# A long fall that two series share can hide how little they agree since, so the later years are judged apart.
blend = whole.table[blends].mean(axis=1)
end = analysis.years[-1]
periods = [(analysis.years[0], end), (options.recent_from, end), (options.recent_from, options.base_period[1])]
agreements = {}
for key in others:
    shared = (blend * whole.table[key]).dropna().index
    agreements[key] = other_series.agreement(blend, whole.table[key], [*periods, (shared[-10:][0], end)])

for key in agreements:
    description = options.descriptions.get(key.removesuffix(" (supplied)"), "").strip().rstrip(".")
    chapter.write("""
    {% set other = "the true abundance" if key == "truth" else "“" ~ key ~ "”" %}
    {% if description %}The series {{ other }}: {{ description }}.{% endif %}
    {% for row in agreements[key].itertuples() %}
    {% if loop.first %}
    Over {{ [row.first, row.last] | period }} the mean of the two blends correlates {{ row.correlation | number }} with
    {{ other }} ({numref}`tab-agreement`). The largest gap is in {{ row.year }}, when it is
    {{ row.gap | higher_or_lower }} that series.
    {% else %}
    {{ "In the later years the correlation is" if loop.index == 2 else "and" if loop.last else "" }}
    {{ row.correlation | number }} over {{ [row.first, row.last] | period }}
    {{- "." if loop.last else "," if loop.revindex > 2 else "" }}
    {% endif %}
    {% endfor %}
    """)

# %%
if any(len(rows) for rows in agreements.values()):
    table = pd.concat([rows.assign(series=key) for key, rows in agreements.items() if len(rows)])
    table["period"] = [words.period(years) for years in zip(table["first"], table["last"], strict=True)]
    caption = chapter.fill("""
    Agreement of the mean of the mixed model’s w0.8 and w0.5 with other series. A gap is how far it lies above (+) or
    below (−) the other. {{ scale_of(whole) }}
    """)
    columns = {
        "series": ("Series", words.name),
        "period": "Years",
        "correlation": ("Correlation", ".2f"),
        "gap": ("Largest gap", words.change),
        "year": ("In", "d"),
    }
    chapter.table("tab-agreement", table, caption, columns, numbers=table.drop(columns="period"))

# %%
caption = chapter.fill("""
The mixed model’s w0.8 and w0.5 indices{% if not others.columns.empty %} beside other series{% endif %}.
{{ scale_of(whole) }}
""")
chapter.figure(
    "fig-weighted",
    draw(whole.table),
    caption,
    alt="Line chart of the blended indices and any other series, by year.",
    reproduces="chambers2014 Figure 8",
    numbers=tidy(whole.table),
)

# %%
chapter.figure(
    "fig-recent",
    draw(recent.table),
    chapter.fill("The mixed model’s w0.8 and w0.5 indices beside nominal CPUE. {{ scale_of(recent) }}"),
    alt="Line chart of the blended indices, nominal CPUE and any other series in the later years.",
    reproduces="chambers2014 Figure 9",
    numbers=tidy(recent.table),
)

# %% [markdown]
# ## Fixed and random interactions

# %%
rivals = {all_fixed: analysis.plug_in(analysis.fixed_fit)[chosen]}
if analysis.bycatch:
    fixed = ["area", "lat", "area:month", "lat:year", "area:year"]  # besides year, month and bycatch
    structure = on_cells(analysis, {with_bycatch: {"fixed": fixed}})
    rivals[with_bycatch] = structure.series[with_bycatch][chosen]
models = other_series.since(analysis, [chosen], others.assign(**rivals), options.recent_from)

# %%
empty = analysis.nominal.index[analysis.nominal == 0]  # a ratio in such a year would measure only the added constant
gap = (models.table[all_fixed] / models.table[chosen] - 1).abs().drop(empty, errors="ignore")
lost, shares = other_series.not_estimable(analysis)
chapter.result("strata_not_estimable.csv", lost)
chapter.result("share_not_estimable.csv", shares)

chapter.write("""
With every term fixed, the {{ chosen | name }} index differs from the mixed model’s by {{ gap.median() | percent }} in
the median year of {numref}`fig-models`, and by {{ gap.max() | percent }} in {{ gap.idxmax() }}.
{% if lost.empty %}Fixed effects can predict every stratum.
{% else %}
Fixed effects have no unique prediction for {{ lost | length | thousands }} of the
{{ analysis.strata | length | thousands }} strata, in {{ lost.year.nunique() | count("year") }}. These take the solution
with the smallest interactions, and give up to {{ shares.cs.max() | percent }} of the CS index, in
{{ shares.cs.idxmax() }}.
{% endif %}
{% if analysis.bycatch %}
The figure also shows that model with {{ analysis.bycatch | terms }} added, which was CCSBT’s standard when
{cite:t}`chambers2014` was written.
{% endif %}
""")

# %%
chapter.figure(
    "fig-models",
    draw(models.table),
    chapter.fill("The {{ chosen | name }} index from the mixed model and from fixed effects. {{ scale_of(models) }}"),
    alt="Line chart of the area-weighted index under each model, by year.",
    reproduces="chambers2014 Figure 10",
    numbers=tidy(models.table),
)

# %% [markdown]
# ## From nominal CPUE to the index

# %%
stepwise = steps(analysis)
moves = stepwise.diff(axis=1).abs().mean().iloc[1:]
later = moves.iloc[1:]

chapter.write("""
{numref}`fig-steps` adds the terms one at a time. The first step also brings in the log scale and the area weights,
and moves the series by {{ moves.iloc[0] | number }} in the average year.
{% if not later.empty %}
Of the later steps, {{ later.idxmax() | term }} moves it most, by {{ later.max() | number }}.
{% endif %}
""")

# %%
panels = {
    f"+ {words.term(term)}": stepwise[[term, before]].set_axis(["After the step", "Before the step"], axis=1)
    for before, term in zip(stepwise.columns, stepwise.columns[1:], strict=False)
}
caption = chapter.fill("""
Step plot of the mixed model’s {{ chosen | name }} index. The first panel starts from nominal CPUE; each series has
mean 1.
""")
chapter.figure(
    "fig-steps",
    series.lines(panels, "Relative index", columns=4, row_height=1.15),
    caption,
    alt="A panel for each term, showing the index before and after the term is added.",
    numbers=tidy(stepwise, "step"),
)

# %% [markdown] tags=["optional"]
# ## Revision since the previous paper

# %%
revised = None
if options.previous:
    headline = Headline(analysis)
    revised = revise(headline, options.previous)
    common = revised.index.dropna(subset=["previous", "current"])
    most = common["revision"].abs().idxmax()
    chapter.values(largest_revision=words.change(common["revision"][most]))

    chapter.write("""
    {% if revised.compared.method != headline.method %}
    The previous results hold no index of {{ headline.method | method }}, this paper’s headline, so the two mixed
    models are compared.
    {% elif revised.earlier_headline != headline.method %}
    The previous paper’s headline came from {{ revised.earlier_headline | method }}. Like is compared with like here:
    {{ headline.method | method }} of both papers.
    {% endif %}
    Over the years that the two papers share, {{ common.index | spans }}, the {{ revised.compared.name }} is revised by
    {{ common.revision.abs().mean() | percent }} on average and by at most {{ common.revision[most] | abs | percent }}
    ({{ most }}) ({numref}`fig-revision`, {numref}`tab-revision`).
    """)

# %%
if revised:
    both = revised.index[["current", "previous"]].set_axis(["This paper", "Previous paper"], axis=1)
    caption = chapter.fill("""
    The {{ revised.compared.name }} in this paper and the previous one. Both have mean 1 over
    {{ common.index | spans }}.
    """)
    chapter.figure(
        "fig-revision",
        series.lines(both, "Relative index", row_height=1.6, bold="This paper"),
        caption,
        alt="Line chart of this index and the previous paper’s, by year.",
        numbers="revision.csv",
    )

# %%
if revised:
    chapter.table(
        "tab-revision",
        common.tail(8),
        chapter.fill("Revision of the {{ revised.compared.name }} in the last years that the two papers share."),
        {
            "year": "Year",
            "previous": ("Previous", ".2f"),
            "current": ("Now", ".2f"),
            "revision": ("Revision", words.change),
        },
        numbers=revised.index,
    )

# %%
if revised:
    chapter.write("""
    {% if revised.settings is none %}The previous output does not record its settings and input files.
    {% elif revised.settings.empty %}The settings and input files are unchanged.
    {% else %}{numref}`tab-changed-settings` lists the differences in settings and input files.{% endif %}
    {% if revised.data is none %}The previous output does not record its yearly records, hooks and catch.
    {% elif revised.data.empty %}The yearly records, hooks and catch are unchanged.
    {% else %}{numref}`tab-changed-data` lists the differences in yearly records, hooks and catch.{% endif %}
    """)

# %%
if revised and revised.settings is not None and len(revised.settings):
    chapter.table(
        "tab-changed-settings",
        revised.settings,
        "Settings that differ from the previous paper’s. A file is followed by the start of its SHA-256.",
        {"setting": "Setting", "previous": "Previous", "current": "Now"},
    )

# %%
if revised and revised.data is not None and len(revised.data):
    columns = {"year": "Year"}
    for amount in ("records", "hooks", "catch"):
        columns[f"{amount}_previous"] = (f"{amount.capitalize()}, previous", ",.0f")
        columns[f"{amount}_current"] = (f"{amount.capitalize()}, now", ",.0f")
    chapter.table("tab-changed-data", revised.data, "Years whose data differ from the previous paper’s.", columns)
