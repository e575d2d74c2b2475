# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-trees)=
# # Bagged trees for the unfished squares
#
# Constant Squares takes unfished squares to be like fished ones, and Variable Squares takes them to be empty.
# {cite:t}`venables2003` estimate them instead, using the fleet's choice of where to fish as information. Four sets of
# bootstrapped trees predict in turn the chance $p$ that a cell is fished, its log hooks $h$ if it is, the chance $q$ of
# a catch, and its log CPUE $u$ given a catch. Each stage sees year, month, latitude, longitude and the earlier
# predictions. With $s^2$ a stage's residual variance,
#
# $$
# \mathrm{E}(\text{hooks}) = p\, e^{h + s_h^2 / 2}, \qquad \mathrm{E}(\text{CPUE}) = q\, e^{u + s_u^2 / 2}.
# $$ (eq-trees)
#
# The last two stages depend on hooks. They are evaluated at the observed hooks for a fished cell, and at the expected
# hooks for every cell, fished or not.

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None
trees = None

# %%
import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import rescale, tidy
from sbt_cpue.plots import maps, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.trees import SCHEMES, study_trees

chapter = Chapter(data=data, weights=weights, model=model, index=index, trees=trees)
options = chapter.settings.trees
analysis = Analysis(chapter.settings).within(options.years)
study = study_trees(analysis.selection.cells, options, chapter.progress) if "lon" in analysis.records else None
titles = {scheme: f"Shuffle {scheme}" if scheme.isdigit() else "Observed" for scheme in SCHEMES}
unit = "Fish per 1,000 hooks"

# %%
if study:
    cells, errors = study.whole.cells, study.whole.errors
    fished, last = cells["hooks"] > 0, cells["year"].max()
    chapter.say(
        f"A cell is a square and month that was ever fished, in one year. There are {len(cells):,} in",
        f"{words.period(cells['year'])}, of which {words.percent(fished.mean())} were fished. No hook floor applies,",
        "and the catch is of every age that the data hold. Each stage of equation {eq}`eq-trees` has",
        f"{options.bags} trees, which split all predictors as ordered, and passes on its",
        f"{options.chaining.replace('_', '-')} predictions. Out of bag, {words.percent(errors[0])} of the cells are",
        f"misclassified for effort and {words.percent(errors[2])} for catch; the root mean squared errors of log hooks",
        f"and log CPUE are {errors[1]:.2f} and {errors[3]:.2f}.",
        "{ref}`sec-appendix-trees` has the tests on held-out and shuffled data.",
    )
    chapter.result("tree_errors.csv", study.mean_errors())
    chapter.result("tree_errors_by_replicate.csv", study.errors)
    chapter.result("tree_series.csv", study.series)
    chapter.result("tree_ratios.csv", study.ratios)
else:
    chapter.say("The trees are not fitted, because the data have no longitude and so no squares.")

# %%
if study:
    beside = rescale(analysis.plug_in()[["cs", "vs"]].assign(trees=study.index()))
    distance = {kind: words.number((beside["trees"] - beside[kind]).abs().mean()) for kind in ("cs", "vs")}
    chapter.say(
        "{numref}`fig-tree-series` shows the yearly means, with each cell weighted by its area. The mean over all",
        f"cells is the tree index. In the average year it lies {distance['cs']} from CS and {distance['vs']} from VS,",
        f"all having a mean of 1 ({{numref}}`fig-tree-index`). {{numref}}`fig-tree-map` maps the estimates for {last}.",
    )
    chapter.figure(
        "fig-tree-series",
        series.lines({"All data": study.yearly("observed"), "Test half": study.yearly("observed", 1)}, unit),
        "Yearly CPUE of fished, unfished and all cells, with two nominal series. The test half is predicted by trees "
        "grown on the other half.",
        alt="Two line charts of the estimated and the nominal CPUE by year.",
        reproduces="venables2003 Figures 1, 2",
        numbers="tree_series.csv",
    )
    chapter.figure(
        "fig-tree-index",
        series.lines(beside, "Relative index", row_height=1.5),
        "The tree index beside Constant and Variable Squares.",
        alt="Line chart of three indices by year.",
        numbers=tidy(beside),
    )

# %%
if study:
    sides = {"Fished cells": fished, "Unfished cells": ~fished}
    chosen = {title: cells[side & (cells["year"] == last)] for title, side in sides.items()}
    chapter.figure(
        "fig-tree-map",
        maps.squares(
            {t: c.groupby(["lat", "lon"])["cpue_expected"].mean() for t, c in chosen.items() if len(c)}, share=True
        ),
        f"Estimated CPUE in fished and unfished squares in {last}. Values are fish per 1,000 hooks at expected hooks, "
        "averaged over the months in which the square was fished, or was not.",
        alt="Two maps with squares shaded by estimated CPUE, for fished and for unfished cells.",
    )

# %%
band = study.null_band() if study else pd.DataFrame()
if len(band):
    null = np.exp(np.log(study.test_ratios("1", "2")).mean())
    ratio = np.exp(np.log(band["observed"]).mean())
    above, below = (band["observed"] > band["upper"]).sum(), (band["observed"] < band["lower"]).sum()
    chapter.say("## Are fished cells richer?")
    chapter.say(
        "If effort is shuffled over the cells of each year and month, fished and unfished cells are alike, and any gap",
        "that the trees find between them is chance or an artefact. {numref}`fig-tree-null` shows that null band, from",
        f"{len(null)} shuffled test halves.",
        f"The observed ratio is above the band in {above} of {len(band)} years and below it in {below}.",
        f"Its geometric mean is {ratio:.2f}, where that of a shuffle is {words.span(null, '{:.2f}'.format)}.",
    )
    chapter.finding(
        f"Bagged trees put CPUE in fished cells at {ratio:.2f} times that in unfished ones; in shuffled data that",
        f"ratio is {words.span(null, '{:.2f}'.format)} ({{ref}}`sec-trees`).",
    )
    shown = pd.DataFrame(
        {"Observed": band["observed"], "Shuffled: median and band": study.test_ratios("1", "2").median(axis=1)}
    )
    chapter.figure(
        "fig-tree-null",
        series.lines(shown, "Fished ÷ unfished CPUE", bands={"": {shown.columns[1]: band}}, level=1, row_height=1.5),
        "The ratio of fished to unfished CPUE against its null band. Both are at expected hooks, in a test half. The "
        f"band is the {'central 95%' if len(null) >= 80 else 'range'} of {len(null)} replicates of shuffles 1 and 2.",
        alt="Line chart of the observed ratio by year, and a band of the ratios in shuffled data.",
        numbers=band,
    )

# %% tags=["appendix"]
if study:
    chapter.say(
        "These tests support {ref}`sec-trees`. For a test half, the trees learn from a random half of the cells and",
        "predict the other. Four shuffles, each within year and month, break one pattern at a time.",
        "Shuffle 1 permutes hooks over all cells, then CPUE over those that got hooks.",
        "Shuffle 2 permutes hooks and CPUE together over all cells.",
        "Shuffle 3 permutes hooks over the fished cells, and shuffle 4 CPUE over the fished cells.",
    )
else:
    chapter.say("There are no tests, because the trees were not fitted.")

# %%
stages = ["1. Fished: % misclassified", "2. Log hooks: RMSE", "3. Catch: % misclassified", "4. Log CPUE: RMSE"]
halves = words.count(options.replicates, "test half", "test halves")
samples = (("all", "Out-of-bag errors", 3), ("test", f"Mean errors in {halves}", 4))
for sample, caption, number in samples if study else ():
    sources = {"": study.mean_errors()}
    if not chapter.simulated:
        published = chapter.published("venables2003_errors")
        sources["Published"] = published.assign(
            error=published["error"] ** np.where(published["measure"] == "mse", 0.5, 1)
        )
    rows = []
    for stage, said in enumerate(stages, start=1):
        for source, table in sources.items():
            values = table.query("sample == @sample and stage == @stage").set_index("scheme")["error"]
            rows.append({"stage": f"\u2003{source}" if source else said, **(100 * values if stage % 2 else values)})
    caption += ". RMSE is the root mean squared error."
    if not chapter.simulated:
        caption += " Published values are from {cite:t}`venables2003`, for 1969–2000"
        caption += "; we take theirs to be roots." if sample == "all" else "; we show the roots of their mean squares."
    columns = {"stage": "Stage"} | {
        scheme: (title, lambda e: f"{e:.{1 if e > 3 else 2}f}") for scheme, title in titles.items()
    }
    chapter.table(
        f"tab-tree-errors-{sample}",
        pd.DataFrame(rows),
        caption,
        columns,
        reproduces=f"venables2003 Table {number}",
        numbers="tree_errors.csv",
    )

# %%
if study:
    deciles = pd.concat({stage: study.deciles(stage) for stage in ("effort", "catch")}, names=["stage"])
    chapter.table(
        "tab-tree-deciles",
        deciles,
        "Deciles of the bagged probabilities in the test half, by the trees’ majority vote.",
        {
            "stage": ("Stage", str.capitalize),
            "vote": "Vote",
            **{level: (f"{level}%", ".2f") for level in deciles.columns},
        },
        reproduces="venables2003 Tables 1, 2",
        numbers=deciles.rename_axis(columns="percentile").stack().to_frame("probability"),
    )

# %%
if study:
    half = study.half.cells.assign(
        catch=lambda c: c["cpue"] * c["hooks"] / 1000, fitted=lambda c: c["cpue_observed"] * c["hooks"] / 1000
    )
    test, train = half.query("scored"), half.query("not scored")
    caught = test.query("hooks > 0")
    panels = {
        "Test half: hooks": points.agreement(test["expected_hooks"], test["hooks"], "hooks"),
        "Test half: CPUE": points.agreement(caught["cpue_expected"], caught["cpue"], "CPUE"),
        "Training half: hooks": points.agreement(train["expected_hooks"], train["hooks"], "hooks"),
        "Training half: catch": points.agreement(train["fitted"].dropna(), train.query("hooks > 0")["catch"], "catch"),
    }
    chapter.figure(
        "fig-tree-agreement",
        points.panels(panels),
        "Observed against estimated values, in the test and the training half. Values are fourth roots, and lines show "
        f"equality. Estimates for the training half are {options.chaining.replace('_', '-')}.",
        alt="Four scatter plots of observed against estimated hooks, CPUE and catch.",
        reproduces="venables2003 Figures 3, 5, 7, 8",
    )

# %%
if study:
    for what, rows, estimate, number in (("hooks", test, "expected_hooks", 4), ("CPUE", caught, "cpue_expected", 6)):
        chapter.figure(
            f"fig-tree-{what.lower()}-by-year",
            points.by_year(
                {year: points.agreement(r[estimate], r[what.lower()], what) for year, r in rows.groupby("year")}
            ),
            f"Observed against estimated {what} in the test half, by year. Values are fourth roots.",
            alt=f"A small scatter plot of observed against estimated {what} for each year.",
            reproduces=f"venables2003 Figure {number}",
        )

# %%
if study:
    versions = {"all data": (0, True), "test half": (1, True), "no weights": (0, False)}
    panels = {f"{s}: {said}": study.yearly(s, *version) for said, version in versions.items() for s in SCHEMES[1:]}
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
    for label, weighted, number in (("ratios", True, 21), ("ratios-unweighted", False, 30)):
        chapter.figure(
            f"fig-tree-{label}",
            series.lines(
                {titles[s]: study.yearly_ratios(s, 0, weighted) for s in SCHEMES}, "Ratio", columns=5, level=1
            ),
            f"Ratios between fished and unfished CPUE in all data, {'with' if weighted else 'without'} area weights.",
            alt="Three ratios by year, in the observed data and under each shuffle.",
            reproduces=f"venables2003 Figure {number}",
            numbers="tree_ratios.csv",
        )

# %%
if study:
    shown = range(1, min(options.replicates, 5) + 1)
    which = words.count(len(shown), "test half", "test halves")
    panels = {f"{titles[s]}, half {half}": study.yearly(s, half) for half in shown for s in SCHEMES[1:]}
    chapter.figure(
        "fig-tree-replicates",
        series.in_parts(panels, unit, 4),
        f"Yearly CPUE in {which} of each shuffle.",
        alt="The yearly series in each test half of each shuffle.",
        reproduces="venables2003 Figures 17-20",
        numbers="tree_series.csv",
    )
    panels = {f"{titles[s]}, {half}": study.yearly_ratios(s, half) for half in shown for s in SCHEMES}
    chapter.figure(
        "fig-tree-replicate-ratios",
        series.in_parts(panels, "Ratio", 5, level=1),
        f"Ratios between fished and unfished CPUE in {which} of the observed data and of each shuffle.",
        alt="Three ratios by year in each test half, observed and shuffled.",
        reproduces="venables2003 Figures 22-25",
        numbers="tree_ratios.csv",
    )
