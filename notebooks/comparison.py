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
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import series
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
with_bycatch = "Base model with bycatch"
others = other_series.supplied(analysis, ours=[all_fixed, with_bycatch])


# %%
def scale_of(scaled):
    """The end of a caption."""
    return chapter.fill("""
    Each series has mean 1 over {{ scaled.years | spans }}
    {%- if scaled.years != scaled.wanted | list -%}
    , since the series do not all cover the base period {{ scaled.wanted | period }}{% endif %}.
    """)


# %% [markdown]
# ## Other series

# %%
blends = ["w0.8", "w0.5"]
whole = other_series.scaled(analysis, blends, others, *options.base_period)
recent = other_series.since(analysis, blends, others.assign(nominal=analysis.nominal), options.recent_from)
blend = whole.table[blends].mean(axis=1)
correlations = [
    f"{words.number(blend.corr(whole.table[key]))} with " + ("the true abundance" if key == "truth" else f"“{key}”")
    for key in others
    if (blend * whole.table[key]).count() > 2
]

chapter.write("""
{numref}`fig-weighted` shows the mixed model’s two blended indices, and {numref}`fig-recent` sets their later years
beside nominal CPUE.
{% if correlations %}Over the years that they share, the mean of the two correlates {{ correlations | listing }}.
{% endif %}
{% if others.columns.empty %}No other series was supplied for comparison.{% endif %}
""")

# %%
caption = chapter.fill("""
The w0.8 and w0.5 indices{% if not others.columns.empty %} beside other series{% endif %}. {{ scale_of(whole) }}
""")
chapter.figure(
    "fig-weighted",
    series.lines(whole.table, "Relative index", row_height=1.8),
    caption,
    alt="Line chart of the blended indices and any other series, by year.",
    reproduces="chambers2014 Figure 8",
    numbers=tidy(whole.table),
)

# %%
chapter.figure(
    "fig-recent",
    series.lines(recent.table, "Relative index", row_height=1.8),
    chapter.fill("The blended indices beside nominal CPUE. {{ scale_of(recent) }}"),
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
gap = (models.table[all_fixed] / models.table[chosen] - 1).abs()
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
The figure also shows CCSBT’s Base model, which adds {{ analysis.bycatch | terms }} to the fixed terms.
{% else %}CCSBT’s Base model needs bycatch, which these data lack.{% endif %}
""")

# %%
chapter.figure(
    "fig-models",
    series.lines(models.table, "Relative index", row_height=1.8),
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
        series.lines(both, "Relative index", row_height=1.6),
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
