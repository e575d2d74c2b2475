"""How the largest change in a result is found."""

import pytest

from sbt_cpue.publish.review.moves import describe

INDEX = "year,series,estimate,cv\n2001,cs,2,0.1\n2002,cs,0.5,0.1\n2001,vs,1.5,0.2\n2002,vs,0.5,0.2\n"
EFFECTS = "area,month,effect\n4,4,0.001\n4,5,-0.5\n7,4,0.25\n7,5,0.3\n"
HOOKS = "year,level,hooks,factor\n2001,4,100,month\n2001,4,200,area\n2001,5,300,month\n"
CHECKS = "check,result\nZeros,passed\nPeels,passed\n"
CASES = {
    "estimate moves by up to −20% (year 2002, cs: 0.5 to 0.4)": (
        INDEX,
        INDEX.replace("cs,2,", "cs,2.2,").replace("cs,0.5", "cs,0.4"),
    ),
    "estimate moves by up to +1.0% (year 2001, cs: 2 to 2.02); cv moves by up to +50% (year 2001, vs: 0.2 to 0.3)": (
        INDEX,
        INDEX.replace("cs,2,", "cs,2.02,").replace("1.5,0.2", "1.5,0.3"),
    ),
    "estimate moves by less than 0.1% (year 2001, vs: 1.5 to 1.5001)": (INDEX, INDEX.replace("1.5", "1.5001")),
    "effect moves by up to −0.1 (area 4, month 5: −0.5 to −0.6)": (
        EFFECTS,
        EFFECTS.replace("0.001", "0.01").replace("-0.5", "-0.6"),
    ),
    "effect moves by up to +0.05 (area 7, month 5: 0.3 to 0.35); loses 1 row, first area 4, month 4": (
        EFFECTS,
        EFFECTS.replace("4,4,0.001\n", "").replace("0.3", "0.35"),
    ),
    "hooks moves by up to +10% (year 2001, level 4, area: 200 to 220)": (HOOKS, HOOKS.replace("200,a", "220,a")),
    "result reads otherwise in 1 row, first at Peels": (CHECKS, CHECKS.replace("Peels,passed", "Peels,flagged")),
    "cv reads otherwise in 1 row, first at year 2001, vs": (INDEX, INDEX.replace("1.5,0.2", "1.5,")),
    "a value moves by up to +0.3 (year 2002 and 2002: 2 to 2.3)": (
        "year,2001,2002\n2001,1,-1\n2002,-1,2\n",
        "year,2001,2002\n2001,1.2,-1\n2002,-1,2.3\n",
    ),
    None: (INDEX, INDEX.replace("1.5", "1.5000001")),
}


@pytest.mark.parametrize("expected", CASES, ids=range(len(CASES)))
def test_the_largest_change_is_named_by_its_row(expected, save):
    before, after = CASES[expected]
    assert describe(save(before, "before.csv"), save(after, "after.csv")) == expected


def test_a_result_may_come_or_go(save, tmp_path):
    assert describe(tmp_path / "absent.csv", save(INDEX)) == "is new"
    assert describe(save(INDEX), tmp_path / "absent.csv") == "is no longer made"
