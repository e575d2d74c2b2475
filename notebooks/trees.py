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
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import tidy
from sbt_cpue.plots import maps, points, series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import trees_exhibits as exhibits
from sbt_cpue.studies import trees_words as told
from sbt_cpue.studies.trees import attempt

chapter = Chapter(data=data, weights=weights, model=model, index=index, trees=trees)
options, unit = chapter.settings.trees, "Fish per 1,000 hooks"
analysis = Analysis(chapter.settings).within(options.years)
study, why_not = attempt(analysis, chapter.progress)
chapter.say(why_not)

# %%
if study:
    chapter.say(
        "A cell is a square and month that was ever fished, in one year.",
        told.fishery(study),
        "No hook floor applies, and the catch is of every age that the data hold.",
        f"Each stage of equation {{eq}}`eq-trees` has {options.bags:,} trees, which split all predictors as ordered,",
        f"and passes on its {told.chaining(options)} predictions.",
        told.errors(study),
        "{ref}`sec-appendix-trees` has the tests on held-out and shuffled data.",
    )
    chapter.result("tree_errors.csv", study.mean_errors())
    chapter.result("tree_errors_by_replicate.csv", study.errors)
    chapter.result("tree_series.csv", study.series)
    chapter.result("tree_ratios.csv", study.ratios)

    beside, (last, squares) = exhibits.beside_mixed(study, analysis), exhibits.last_year(study)
    chapter.say(
        "{numref}`fig-tree-series` shows the yearly means, with each cell weighted by its area. The mean over all",
        f"cells is the tree index. {told.distances(beside)} ({{numref}}`fig-tree-index`).",
        "It has no interval, and another random seed would give somewhat different values.",
        f"{{numref}}`fig-tree-map` maps the estimates for {last}.",
    )
    chapter.figure(
        "fig-tree-series",
        series.lines({"All data": study.yearly("observed"), "Test half": study.yearly("observed", 1)}, unit),
        "Yearly CPUE of all cells, of the fished and of any unfished ones, with two nominal series. The test half is "
        "predicted by trees grown on the other half.",
        alt="Two line charts of the estimated and the nominal CPUE by year.",
        reproduces="venables2003 Figures 1, 2",
        numbers="tree_series.csv",
    )
    chapter.figure(
        "fig-tree-index",
        series.lines(beside, "Relative index", row_height=1.5),
        "The tree index beside the mixed model’s Constant and Variable Squares.",
        alt="Line chart of three indices by year.",
        numbers=tidy(beside),
    )
    chapter.figure(
        "fig-tree-map",
        maps.squares(squares, share=True),
        f"Estimated CPUE by square in {last}. Values are fish per 1,000 hooks at expected hooks, averaged over the "
        "months in which the square was fished, or was not.",
        alt="Maps with squares shaded by estimated CPUE, for fished and for any unfished cells.",
    )

# %%
if study and len(band := study.null_band()):
    ratios = exhibits.against_null(study)
    chapter.say("## Are fished cells richer?")
    chapter.say(
        "If effort is shuffled over the cells of each year and month, fished and unfished cells are alike, and any gap",
        "that the trees find between them is chance or an artefact. {numref}`fig-tree-null` shows that null band for",
        "the ratio of their CPUE.",
        told.null_test(study),
    )
    chapter.figure(
        "fig-tree-null",
        series.lines(ratios, "Fished ÷ unfished CPUE", bands={"": {ratios.columns[1]: band}}, level=1, row_height=1.5),
        "The ratio of fished to unfished CPUE against its null band. Both are at expected hooks, in a test half. "
        + told.null_band(study),
        alt="Line chart of the observed ratio by year, and a band of the ratios in shuffled data.",
        numbers=band,
    )

# %% tags=["appendix"]
chapter.say(told.tests(study))

# %%
if study:
    published = None if chapter.simulated else chapter.published("venables2003_errors")
    for sample, title, number in (
        ("all", "Out-of-bag errors", 3),
        ("test", f"Mean errors in {told.halves(options.replicates)}", 4),
    ):
        chapter.table(
            f"tab-tree-errors-{sample}",
            exhibits.error_table(study, sample, published),
            f"{title}. RMSE is the root mean squared error. {told.published(sample, published)}".strip(),
            {"stage": "Stage", **{scheme: (heading, format) for scheme, heading in exhibits.TITLES.items()}},
            reproduces=f"venables2003 Table {number}",
            numbers="tree_errors.csv",
        )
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
    test, train = exhibits.halves(study)
    test_fished, train_fished = test.query("hooks > 0"), train.query("hooks > 0")
    panels = {
        "Test half: hooks": points.agreement(test["expected_hooks"], test["hooks"], "hooks"),
        "Test half: CPUE": points.agreement(test_fished["cpue_expected"], test_fished["cpue"], "CPUE"),
        "Training half: hooks": points.agreement(train["expected_hooks"], train["hooks"], "hooks"),
        "Training half: catch": points.agreement(train_fished["fitted"], train_fished["catch"], "catch"),
    }
    chapter.figure(
        "fig-tree-agreement",
        points.panels(panels),
        "Observed against estimated values, in the test and the training half. Values are fourth roots, and lines show "
        f"equality. Estimates for the training half are {told.chaining(options)}.",
        alt="Four scatter plots of observed against estimated hooks, CPUE and catch.",
        reproduces="venables2003 Figures 3, 5, 7, 8",
    )
    for what, cells, estimate, number in (
        ("hooks", test, "expected_hooks", 4),
        ("CPUE", test_fished, "cpue_expected", 6),
    ):
        years = {year: points.agreement(c[estimate], c[what.lower()], what) for year, c in cells.groupby("year")}
        chapter.figure(
            f"fig-tree-{what.lower()}-by-year",
            points.by_year(years),
            f"Observed against estimated {what} in the test half, by year. Values are fourth roots.",
            alt=f"A small scatter plot of observed against estimated {what} for each year.",
            reproduces=f"venables2003 Figure {number}",
        )

# %%
if study:
    chapter.figure(
        "fig-tree-shuffled",
        series.in_parts(exhibits.shuffled_series(study), unit, 4),
        "Yearly CPUE under shuffles 1 to 4. The rows are all data, a test half, and all data without area weights.",
        alt="For each shuffle, the yearly series of all data, of a test half, and of all data without area weights.",
        reproduces="venables2003 Figures 9-16, 26-29",
        numbers="tree_series.csv",
    )
    for label, weighted, said, number in (("ratios", True, "with", 21), ("ratios-unweighted", False, "without", 30)):
        chapter.figure(
            f"fig-tree-{label}",
            series.lines(exhibits.ratios(study, weighted), "Ratio", columns=5, level=1),
            f"Ratios between the yearly means of CPUE in all data, {said} area weights.",
            alt="Ratios by year, in the observed data and under each shuffle.",
            reproduces=f"venables2003 Figure {number}",
            numbers="tree_ratios.csv",
        )
    shown, yearly, ratios = exhibits.by_half(study)
    chapter.figure(
        "fig-tree-replicates",
        series.in_parts(yearly, unit, 4),
        f"Yearly CPUE in {told.halves(shown)} of each shuffle.",
        alt="The yearly series in each test half of each shuffle.",
        reproduces="venables2003 Figures 17-20",
        numbers="tree_series.csv",
    )
    chapter.figure(
        "fig-tree-replicate-ratios",
        series.in_parts(ratios, "Ratio", 5, level=1),
        f"Ratios between the yearly means of CPUE in {told.halves(shown)} of the observed data and of each shuffle.",
        alt="Ratios by year in each test half, observed and shuffled.",
        reproduces="venables2003 Figures 22-25",
        numbers="tree_ratios.csv",
    )
