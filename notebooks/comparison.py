# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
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
gam = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import comparing, headline, revision, robustness

chapter = Chapter(data=data, weights=weights, model=model, index=index, comparison=comparison, gam=gam)
analysis = Analysis(chapter.settings)
options, chosen = chapter.settings.comparison, chapter.settings.index.series
others, name = comparing.other_series(analysis), words.name(chosen)

# %% [markdown]
# ## Other series

# %%
whole = comparing.scaled(analysis, ["w0.8", "w0.5"], others, *options.base_period)
recent = comparing.since(analysis, ["w0.8", "w0.5"], others.assign(nominal=analysis.nominal), options.recent_from)
blend = whole.table[["w0.8", "w0.5"]].mean(axis=1)
described = {key: "the true abundance" if key == "truth" else f"“{words.literal(key)}”" for key in others}
correlations = [
    f"{words.number(blend.corr(whole.table[key]))} with {described[key]}"
    for key in others
    if (blend * whole.table[key]).count() > 2
]
chapter.say(
    "{numref}`fig-weighted` shows the mixed model’s two blended indices, and {numref}`fig-recent` sets their later",
    "years beside nominal CPUE.",
    f"Over the years that they share, the mean of the two correlates {words.listing(correlations)}."
    if correlations
    else "",
    "No other series was supplied for comparison." if others.columns.empty else "",
)
chapter.figure(
    "fig-weighted",
    series.lines(whole.table, "Relative index", row_height=1.8),
    f"The w0.8 and w0.5 indices{'' if others.columns.empty else ' beside other series'}. {whole.caption}",
    alt="Line chart of the blended indices and any other series, by year.",
    reproduces="chambers2014 Figure 8",
    numbers=tidy(whole.table),
)
chapter.figure(
    "fig-recent",
    series.lines(recent.table, "Relative index", row_height=1.8),
    f"The blended indices beside nominal CPUE. {recent.caption}",
    alt="Line chart of the blended indices, nominal CPUE and any other series in the later years.",
    reproduces="chambers2014 Figure 9",
    numbers=tidy(recent.table),
)

# %% [markdown]
# ## Fixed and random interactions

# %%
rivals = {comparing.FIXED: analysis.plug_in(analysis.fixed_fit)[chosen]}
if analysis.bycatch:
    rivals[comparing.BASE] = comparing.base_model(analysis)[chosen]
models = comparing.since(analysis, [chosen], others.assign(**rivals), options.recent_from)
gap = (models.table[comparing.FIXED] / models.table[chosen] - 1).abs()
lost, shares = comparing.not_estimable(analysis)
chapter.say(
    f"With every term fixed, the {name} index differs from the mixed model’s by {words.percent(gap.median())} in the",
    f"median year of {{numref}}`fig-models`, and by {words.percent(gap.max())} in {gap.idxmax()}.",
    f"Fixed effects have no unique prediction for {len(lost):,} of the {len(analysis.strata):,} strata, in "
    f"{words.count(lost['year'].nunique(), 'year')}. These take the solution with the smallest interactions, and give "
    f"up to {words.percent(shares['cs'].max())} of the CS index, in {shares['cs'].idxmax()}."
    if len(lost)
    else "Fixed effects can predict every stratum.",
    f"The figure also shows CCSBT’s Base model, which adds {words.terms(analysis.bycatch)} to the fixed terms."
    if analysis.bycatch
    else "CCSBT’s Base model needs bycatch, which these data lack.",
)
chapter.result("strata_not_estimable.csv", lost)
chapter.result("share_not_estimable.csv", shares)
chapter.figure(
    "fig-models",
    series.lines(models.table, "Relative index", row_height=1.8),
    f"The {name} index from the mixed model and from fixed effects. {models.caption}",
    alt="Line chart of the area-weighted index under each model, by year.",
    reproduces="chambers2014 Figure 10",
    numbers=tidy(models.table),
)

# %% [markdown]
# ## From nominal CPUE to the index

# %%
steps = robustness.steps(analysis)
moves = steps.diff(axis=1).abs().mean().iloc[1:]
chapter.say(
    "{numref}`fig-steps` adds the terms one at a time. The first step also brings in the log scale and the area",
    f"weights, and moves the series by {moves.iloc[0]:.2f} in the average year.",
    f"Of the later steps, {words.term(moves.iloc[1:].idxmax())} moves it most, by {moves.iloc[1:].max():.2f}."
    if len(moves) > 1
    else "",
)
panels = {
    f"+ {words.term(term)}": steps[[before, term]].set_axis(["Before the step", "After the step"], axis=1).iloc[:, ::-1]
    for before, term in zip(steps.columns, steps.columns[1:], strict=False)
}
chapter.figure(
    "fig-steps",
    series.lines(panels, "Relative index", columns=4, row_height=1.15),
    f"Step plot of the mixed model’s {name} index. The first panel starts from nominal CPUE; each series has mean 1.",
    alt="A panel for each term, showing the index before and after the term is added.",
    numbers=tidy(steps, "step"),
)

# %%
revised = revision.revise(headline.Headline(analysis), options.previous) if options.previous else None
if revised:
    common = revised.index.dropna(subset=["previous", "current"])
    most = common["revision"].abs().idxmax()
    largest = f"{words.percent(abs(common['revision'][most]))} ({most})"
    chapter.say("## Revision since the previous paper")
    chapter.say(
        revised.basis,
        f"Over the years that the two papers share, {words.spans(common.index)}, the {revised.name} is revised by",
        f"{words.percent(common['revision'].abs().mean())} on average and by at most {largest}",
        "({numref}`fig-revision`, {numref}`tab-revision`).",
    )
    chapter.values(largest_revision=words.change(common["revision"][most]))
    chapter.figure(
        "fig-revision",
        series.lines(
            revised.index[["current", "previous"]].set_axis(["This paper", "Previous paper"], axis=1),
            "Relative index",
            row_height=1.6,
        ),
        f"The {revised.name} in this paper and the previous one. Both have mean 1 over {words.spans(common.index)}.",
        alt="Line chart of this index and the previous paper’s, by year.",
        numbers="revision.csv",
    )
    columns = {"previous": ("Previous", ".2f"), "current": ("Now", ".2f"), "revision": ("Revision", words.change)}
    caption = f"Revision of the {revised.name} in the last years that the two papers share."
    chapter.table("tab-revision", common.tail(8), caption, {"year": "Year", **columns}, numbers=revised.index)

# %%
if revised:
    chapter.say(
        revision.describe(revised.settings, "settings and input files", "{numref}`tab-changed-settings`"),
        revision.describe(revised.data, "yearly records, hooks and catch", "{numref}`tab-changed-data`"),
    )
    if revised.settings is not None and len(revised.settings):
        caption = "Settings that differ from the previous paper’s. A file is followed by the start of its SHA-256."
        chapter.table(
            "tab-changed-settings",
            revised.settings,
            caption,
            {"setting": "Setting", "previous": "Previous", "current": "Now"},
        )
    if revised.data is not None and len(revised.data):
        columns = {
            f"{amount}_{when}": (f"{amount.capitalize()}, {said}", ",.0f")
            for amount in ("records", "hooks", "catch")
            for when, said in (("previous", "previous"), ("current", "now"))
        }
        chapter.table(
            "tab-changed-data",
            revised.data,
            "Years whose data differ from the previous paper’s.",
            {"year": "Year", **columns},
        )
