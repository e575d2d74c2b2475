"""How the largest change in a result is found."""

import pytest

from sbt_publish.review.moves import describe

INDEX = "year,series,estimate,cv\n2001,cs,2,0.1\n2002,cs,0.5,0.1\n2001,vs,1.5,0.2\n2002,vs,0.5,0.2\n"
EFFECTS = "area,month,effect\n4,4,0.001\n4,5,-0.5\n7,4,0.25\n7,5,0.3\n"
HOOKS = "year,level,hooks,factor\n2001,4,100,month\n2001,4,200,area\n2001,5,300,month\n"
CHECKS = "check,result\nZeros,passed\nPeels,passed\n"
SCORES = "method,measure,value\nfield,replay_error,0.2\nfield,deviance,2\n"
CASES = [
    (
        "indices.csv",
        INDEX,
        INDEX.replace("cs,2,", "cs,2.2,").replace("cs,0.5", "cs,0.4"),
        "The index differs by up to −20% (year 2002, Constant Squares: 0.5 to 0.4).",
    ),
    (
        "indices.csv",
        INDEX,
        INDEX.replace("cs,2,", "cs,2.02,").replace("1.5,0.2", "1.5,0.3"),
        "The index differs by up to +1.0% (year 2001, Constant Squares: 2 to 2.02). The coefficient of variation of "
        "the index differs by up to +50% (year 2001, Variable Squares: 0.2 to 0.3).",
    ),
    (
        "indices.csv",
        INDEX,
        INDEX.replace("1.5", "1.5001"),
        "The index differs by less than 0.1% (year 2001, Variable Squares: 1.5 to 1.5001).",
    ),
    (
        "area_month.csv",
        EFFECTS,
        EFFECTS.replace("0.001", "0.01").replace("-0.5", "-0.6"),
        "The estimated effect differs by up to −0.1 (area 4, month 5: −0.5 to −0.6).",
    ),
    (
        "mine.csv",
        EFFECTS,
        EFFECTS.replace("4,4,0.001\n", "").replace("0.3", "0.35"),
        "The column effect differs by up to +0.05 (area 7, month 5: 0.3 to 0.35). The rerun lacks 1 row (the first is "
        "area 4, month 4).",
    ),
    (
        "hooks_by_factor.csv",
        HOOKS,
        HOOKS.replace("200,a", "220,a"),
        "The effort differs by up to +10% (year 2001, area 4: 200 to 220).",
    ),
    (
        "backtest.csv",
        SCORES,
        SCORES.replace("0.2", "0.3"),
        "The score differs by up to +50% (Spatio-temporal model, error in the data-reduction test: 0.2 to 0.3).",
    ),
    (
        "checks.csv",
        CHECKS,
        CHECKS.replace("Peels,passed", "Peels,flagged"),
        "The outcome differs in 1 row (the first is Peels).",
    ),
    (
        "mine.csv",
        INDEX,
        INDEX.replace("1.5,0.2", "1.5,"),
        "The column cv differs in 1 row (the first is year 2001, Variable Squares).",
    ),
    (
        "log_index_covariance.csv",
        "year,2001,2002\n2001,1,-1\n2002,-1,2\n",
        "year,2001,2002\n2001,1.2,-1\n2002,-1,2.3\n",
        "The covariance differs by up to +0.3 (year 2002 and 2002: 2 to 2.3).",
    ),
    ("assessment_notes.txt", "A creep of 1%.", "A creep of 2%.", "The text differs."),
    ("indices.csv", INDEX, INDEX.replace("1.5", "1.5000001"), None),
]


@pytest.mark.parametrize(("name", "before", "after", "expected"), CASES, ids=range(len(CASES)))
def test_the_largest_change_is_given_with_the_papers_names(name, before, after, expected, save):
    assert describe(save(before, f"before/{name}"), save(after, f"after/{name}")) == expected


def test_a_result_may_come_or_go(save, tmp_path):
    assert describe(tmp_path / "absent.csv", save(INDEX)) == "This result is new."
    assert describe(save(INDEX), tmp_path / "absent.csv") == "This result is no longer produced."


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("area,estimate\n4,1\n56,{}\n", "(areas 5–6:"),
        ("factor,level,estimate\narea,4,1\narea,56,{}\n", "areas 5–6:"),
        ("term,level,effect\narea:year,4:2001,1\narea:year,56:2001,{}\n", "areas 5–6 × year 2001:"),
    ],
)
def test_the_merged_areas_have_their_name_in_the_paper(table, name, save):
    assert name in describe(save(table.format(1), "a/t.csv"), save(table.format(2), "b/t.csv"))
