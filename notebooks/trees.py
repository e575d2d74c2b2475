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
# (sec-trees)=
# # Bagged trees for the unfished squares
#
# Constant Squares takes unfished squares to be like fished ones, and Variable Squares takes them to be empty.
# {cite:t}`venables2003` estimate them instead, using the fleet's choice of where to fish as information. Four sets of
# bootstrapped trees predict in turn the chance that a cell has any hooks $H$, the log $\eta_H$ of its hooks if it has,
# the chance that its CPUE $U$ is above zero, and the log $\eta_U$ of its CPUE if it is. Each stage sees year, month,
# latitude, longitude and the earlier predictions. With $\sigma_H^2$ and $\sigma_U^2$ the residual variances of the two
# logs, the expected values are
#
# $$
# \mathrm{E}(H) = \Pr(H > 0)\, e^{\eta_H + \sigma_H^2 / 2}, \qquad
# \mathrm{E}(U) = \Pr(U > 0)\, e^{\eta_U + \sigma_U^2 / 2}.
# $$ (eq-trees)
#
# The last two stages depend on hooks. They are evaluated at the observed hooks for a fished cell, and at the expected
# hooks for every cell, fished or not.

# %% tags=["parameters"]
data = None
weights = None
model = None
trees = None

# %%
import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import rescale, tidy
from sbt_cpue.plots import maps, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import shuffles
from sbt_cpue.studies.fit_checks import Checks

# %%
chapter = Chapter(data=data, weights=weights, model=model, trees=trees)
options = chapter.settings.trees
analysis = Analysis(chapter.settings).within(options.years)
study = shuffles.study_or_none(analysis, chapter.progress)
chaining = options.chaining.replace("_", "-")
unit = "Fish per 1,000 hooks"

# %%
if not study:
    chapter.write("""
    The trees are not fitted, because
    {% if "lon" in analysis.records %}a run has fewer than {{ shuffles.FEWEST }} cells with catch to learn from.
    {% else %}the data have no longitude and so no squares.{% endif %}
    """)

# %%
if study:
    cells = study.whole.cells
    effort_error, hooks_error, catch_error, cpue_error = study.whole.errors
    chapter.result("tree_errors.csv", study.mean_errors())
    chapter.result("tree_errors_by_replicate.csv", study.errors)
    chapter.result("tree_series.csv", study.series)
    chapter.result("tree_ratios.csv", study.ratios)

    chapter.write("""
    The trees cover every square and month that was ever fished, in every year. That gives
    {{ cells | length | thousands }} cells in {{ cells.year | spans }}, of which
    {{ (cells.hooks > 0).mean() | percent }} were fished. No hook floor applies, and
    the catch is of every age that the data hold. Each stage of equation {eq}`eq-trees` has
    {{ options.bags | thousands }} trees, which split all predictors as ordered, and passes on its {{ chaining }}
    predictions. Out of bag, the trees are wrong about whether a cell was fished in {{ effort_error | percent }} of all
    cells, and about whether it had catch in {{ catch_error | percent }} of the fished ones. The root mean squared error
    is {{ hooks_error | number }} for the log hooks of fished cells, and {{ cpue_error | number }} for the log CPUE of
    those with catch. {ref}`sec-appendix-trees` has the tests on held-out and shuffled data.
    """)

# %%
if study:
    beside = rescale(analysis.plug_in()[["cs", "vs"]].assign(trees=study.index()))
    distance = beside[["cs", "vs"]].sub(beside["trees"], axis=0).abs().mean()
    last = cells["year"].max()
    given = analysis.selection.cells
    other_ages = "all_ages" in given and (given["all_ages"] != given["catch"]).any()
    title = "Bagged trees, all ages" if other_ages else "Bagged trees"
    if options.years:
        title += f", {words.period(cells['year'])}"

    chapter.write("""
    {numref}`fig-tree-series` shows the yearly means, with each cell weighted by its area. The mean over all cells is
    the tree index, a kind of Constant Squares. With each series scaled to a mean of 1, it lies on average
    {{ distance.cs | number }} from the mixed model’s Constant Squares and {{ distance.vs | number }} from its Variable
    Squares ({numref}`fig-tree-index`)
    {%- if other_ages %}, which count only fish of {{ analysis.source.ages }}{% endif %}.
    It has no interval, and another random seed would give somewhat different values. {numref}`fig-tree-map` maps the
    estimates for {{ last }}.
    """)

# %%
if study:
    panels = {}
    for sample, half in (("All data", 0), ("Test half", 1)):
        yearly = study.yearly("observed", half)
        panels[f"{sample}: at expected hooks"] = yearly.filter(["all", "fished_expected", "unfished"])
        panels[f"{sample}: the fished cells"] = yearly.filter(["fished_observed", "nominal_mean", "nominal"])
    chapter.figure(
        "fig-tree-series",
        series.stacked(panels, unit),
        "Yearly CPUE as the trees estimate it, and of the fished cells beside two nominal series. The test half is "
        "predicted by trees grown on the other half.",
        alt="Four line charts of the estimated and the nominal CPUE by year.",
        reproduces="venables2003 Figures 1, 2",
        numbers="tree_series.csv",
    )

# %%
if study:
    chapter.figure(
        "fig-tree-index",
        series.lines(beside, "Relative index", row_height=1.5, bold="trees", names={"trees": title}),
        chapter.fill("""
        The tree index{{ ", of fish of all ages," if other_ages else "" }} beside the mixed model’s Constant and
        Variable Squares.
        """),
        alt="Line chart of three indices by year.",
        numbers=tidy(beside),
    )

# %%
if study:
    latest = cells[cells["year"] == last]
    sides = {"Fished cells": latest.query("hooks > 0"), "Unfished cells": latest.query("hooks == 0")}
    panels = {title: rows.groupby(["lat", "lon"])["cpue_expected"].mean() for title, rows in sides.items() if len(rows)}
    caption = chapter.fill("""
    Estimated CPUE by square in {{ last }}. Values are fish per 1,000 hooks at expected hooks, averaged over the months
    in which the square was fished, or was not.
    """)
    chapter.figure(
        "fig-tree-map",
        maps.squares(panels, share=True),
        caption,
        alt="Maps with squares shaded by estimated CPUE, for fished and for any unfished cells.",
    )

# %%
if study:
    checks = Checks.of_cells(study)
    chapter.write("""
    The checks in {numref}`tab-tree-checks`
    {% if checks.flagged %}flag {{ checks.flagged | map(attribute="name") | map("lower") | listing }}.
    {% else %}raise no flag.{% endif %}
    """)
    caption = "Checks of the bagged trees, on the fished cells. The residuals are of log CPUE."
    chapter.table("tab-tree-checks", checks.table, caption, checks.columns, marked=checks.marked)

# %% [markdown] tags=["optional"]
# ## Are fished cells richer?
#
# If effort is shuffled over the cells of each year and month, fished and unfished cells are alike, and any gap that the
# trees find between them is chance or an artefact.

# %%
band = study.null_band() if study else []
if len(band):
    null = study.test_ratios("1", "2")
    halves = null.shape[1]
    is_central = halves >= shuffles.MANY_HALVES
    by_chance = 0.05 if is_central else 2 / (halves + 1)
    above = (band["observed"] > band["upper"]).sum()
    below = (band["observed"] < band["lower"]).sum()
    observed = np.exp(np.log(band["observed"]).mean())
    shuffled = np.exp(np.log(null.loc[band.index]).mean())

    chapter.write("""
    {numref}`fig-tree-null` shows that null band for the ratio of their CPUE. The first test half of the observed data
    gives a ratio for {{ band | length | count("year") }}. It is above the band in {{ above or "none" }} and below it in
    {{ below or "none" }}; by chance alone, about {{ by_chance | percent }} of years would lie outside. Its geometric
    mean is {{ observed | number }}, where that of a shuffled half is {{ shuffled | span(words.number) }}.
    {% if observed > shuffled.max() %}
    So yes: the trees find fished cells {{ (observed / shuffled.mean() - 1) | percent }} richer than unfished ones,
    beyond what they find in shuffled data.
    {% elif observed < shuffled.min() %}So no: the trees find fished cells poorer than they do in any shuffled half.
    {% else %}So these data do not show it: the gap is no larger than in shuffled data.{% endif %}
    """)

# %%
if len(band):
    ratios = pd.DataFrame({"Observed": band["observed"], "Shuffled: median and band": null.median(axis=1)})
    caption = chapter.fill("""
    The ratio of fished to unfished CPUE against its null band. Both are at expected hooks, in a test half. The band is
    the {{ "central 95%" if is_central else "range" }} of {{ halves | count("test half", "test halves") }} of shuffles
    1 and 2.
    """)
    chapter.figure(
        "fig-tree-null",
        series.lines(ratios, "Fished ÷ unfished CPUE", bands={"": {ratios.columns[1]: band}}, level=1, row_height=1.5),
        caption,
        alt="Line chart of the observed ratio by year, and a band of the ratios in shuffled data.",
        numbers=band,
    )

# %% [markdown] tags=["appendix"]
# These tests support {ref}`sec-trees`. For a test half, the trees learn from a random half of the cells and predict the
# other. Four shuffles, each within year and month, break one pattern at a time. Shuffle 1 permutes hooks over all
# cells, then CPUE over those that got hooks. Shuffle 2 permutes hooks and CPUE together over all cells. Shuffle 3
# permutes hooks over the fished cells, and shuffle 4 CPUE over the fished cells.

# %%
if not study:
    chapter.write("There are no tests, because the trees were not fitted.")

# %%
schemes = {"observed": "Observed", "1": "Shuffle 1", "2": "Shuffle 2", "3": "Shuffle 3", "4": "Shuffle 4"}
stages = {
    1: ("1. Fished: cells misclassified", "{:.1%}"),
    2: ("2. Log hooks: RMSE", "{:.2f}"),
    3: ("3. Catch: fished cells misclassified", "{:.1%}"),
    4: ("4. Log CPUE: RMSE", "{:.2f}"),
}
published = chapter.published("venables2003_errors")
published["error"] = published["error"].mask(published["measure"] == "mse", np.sqrt(published["error"]))


def error_table(sample):
    """A row for each stage, followed on real data by the published one."""
    rows = []
    for stage, (heading, form) in stages.items():
        sources = {heading: study.mean_errors()} | ({} if chapter.simulated else {"\u2003Published": published})
        for name, errors in sources.items():
            errors = errors[(errors["sample"] == sample) & (errors["stage"] == stage)]
            rows.append({"stage": name, **errors.set_index("scheme")["error"].dropna().map(form.format)})
    return pd.DataFrame(rows, columns=["stage", *schemes])


# %%
for sample, number in (("all", 3), ("test", 4)) if study else ():
    caption = chapter.fill("""
    {% if sample == "all" %}Out-of-bag errors.
    {% else %}Mean errors in {{ options.replicates | count("test half", "test halves") }}.{% endif %}
    RMSE is the root mean squared error.
    {% if not chapter.simulated %}
    Published values are from {cite:t}`venables2003`, for their own data of 1969–2000;
    {{ "we take theirs to be roots" if sample == "all" else "we show the roots of their mean squares" }}.
    {% endif %}
    """)
    chapter.table(
        f"tab-tree-errors-{sample}",
        error_table(sample),
        caption,
        {"stage": "Stage", **{scheme: (heading, format) for scheme, heading in schemes.items()}},
        reproduces=f"venables2003 Table {number}",
        numbers="tree_errors.csv",
    )

# %%
if study:
    deciles = pd.concat({stage: study.deciles(stage) for stage in ("effort", "catch")}, names=["stage"])
    chapter.table(
        "tab-tree-deciles",
        deciles,
        "Deciles of the bagged probabilities in the test half, by the trees’ majority vote. Those of catch are for "
        "fished cells.",
        {"stage": ("Stage", str.capitalize), "vote": "Vote", **{level: (f"{level}%", ".2f") for level in deciles}},
        reproduces="venables2003 Tables 1, 2",
        numbers=deciles.rename_axis(columns="percentile").stack().to_frame("probability"),
    )

# %%
if study:
    half = study.half.cells.eval("catch = cpue * hooks / 1000").eval("fitted = cpue_observed * hooks / 1000")
    test = half.query("scored")
    train = half.query("not scored")
    test_fished = test.query("hooks > 0")
    train_fished = train.query("hooks > 0")
    panels = {
        "Test half: hooks": points.agreement(test["expected_hooks"], test["hooks"], "hooks"),
        "Test half: CPUE": points.agreement(test_fished["cpue_expected"], test_fished["cpue"], "CPUE"),
        "Training half: hooks": points.agreement(train["expected_hooks"], train["hooks"], "hooks"),
        "Training half: catch": points.agreement(train_fished["fitted"], train_fished["catch"], "catch"),
    }
    caption = chapter.fill("""
    Observed against estimated values, in the test and the training half. Values are fourth roots, and lines show
    equality. Estimates for the training half are {{ chaining }}.
    """)
    chapter.figure(
        "fig-tree-agreement",
        points.panels(panels),
        caption,
        alt="Four scatter plots of observed against estimated hooks, CPUE and catch.",
        reproduces="venables2003 Figures 3, 5, 7, 8",
    )

# %%
if study:
    for what, rows, estimate, number in (
        ("hooks", test, "expected_hooks", 4),
        ("CPUE", test_fished, "cpue_expected", 6),
    ):
        years = {year: points.agreement(own[estimate], own[what.lower()], what) for year, own in rows.groupby("year")}
        chapter.figure(
            f"fig-tree-{what.lower()}-by-year",
            points.by_year(years),
            f"Observed against estimated {what} in the test half, by year. Values are fourth roots.",
            alt=f"A small scatter plot of observed against estimated {what} for each year.",
            reproduces=f"venables2003 Figure {number}",
        )

# %%
if study:
    estimated = ["all", "fished_expected", "fished_observed", "unfished"]  # the nominal series are in the numbers
    panels = {}
    for said, half, weighted in (("all data", 0, True), ("test half", 1, True), ("no weights", 0, False)):
        panels |= {f"{scheme}: {said}": study.yearly(scheme, half, weighted).filter(estimated) for scheme in "1234"}
    chapter.figure(
        "fig-tree-shuffled",
        series.in_parts(panels, unit, 4),
        "Yearly CPUE under shuffles 1 to 4. The rows are all data, a test half, and all data without area weights.",
        alt="For each shuffle, the yearly series of all data, of a test half, and of all data without area weights.",
        reproduces="venables2003 Figures 9-16, 26-29",
        numbers="tree_series.csv",
    )

# %%
if study:
    for label, weighted, said, number in (("ratios", True, "with", 21), ("ratios-unweighted", False, "without", 30)):
        panels = {title: study.yearly_ratios(scheme, 0, weighted) for scheme, title in schemes.items()}
        chapter.figure(
            f"fig-tree-{label}",
            series.lines(panels, "Ratio", columns=5, level=1),
            f"Ratios between the yearly means of CPUE in all data, {said} area weights.",
            alt="Ratios by year, in the observed data and under each shuffle.",
            reproduces=f"venables2003 Figure {number}",
            numbers="tree_ratios.csv",
        )

# %%
if study:
    shown = range(1, min(options.replicates, 5) + 1)
    how_many = words.count(len(shown), "test half", "test halves")
    panels = {
        f"Shuffle {scheme}, half {half}": study.yearly(scheme, half).filter(estimated)
        for half in shown
        for scheme in "1234"
    }
    chapter.figure(
        "fig-tree-replicates",
        series.in_parts(panels, unit, 4),
        f"Yearly CPUE in {how_many} of each shuffle.",
        alt="The yearly series in each test half of each shuffle.",
        reproduces="venables2003 Figures 17-20",
        numbers="tree_series.csv",
    )

# %%
if study:
    panels = {f"{schemes[scheme]}, {half}": study.yearly_ratios(scheme, half) for half in shown for scheme in schemes}
    chapter.figure(
        "fig-tree-replicate-ratios",
        series.in_parts(panels, "Ratio", 5, level=1),
        f"Ratios between the yearly means of CPUE in {how_many} of the observed data and of each shuffle.",
        alt="Ratios by year in each test half, observed and shuffled.",
        reproduces="venables2003 Figures 22-25",
        numbers="tree_ratios.csv",
    )
