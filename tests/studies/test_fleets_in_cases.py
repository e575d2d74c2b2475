"""Fleets that are pooled or not linked, in the paper and in a sensitivity case."""

import pandas as pd
import pytest
from support import analyse

from sbt_cpue.studies.primary.index import index_of
from sbt_cpue.studies.refitting.sensitivity import sensitivity_series
from sbt_errors import CpueWarning, quietly

BY_FLEET = ["year", "month", "area", "lat", "fleet"]


def test_a_case_gives_its_own_warnings_under_its_name_and_not_those_of_the_paper_again(rows, save):
    fleets = [rows.assign(fleet="JP"), rows.assign(fleet="KR", catch=rows["catch"] // 4)]
    with quietly():
        index = index_of("mixed", analyse(save(pd.concat([*fleets, fleets[0][:1]]))))
    with pytest.warns(CpueWarning) as caught:
        sensitivity_series(
            index, {"Paper": {}, "Built in": {"data.fleets": ["KR", "JP"]}}, {"Both": {"data.fleets": ["JP", "KR"]}}
        )
    said = [str(one.message) for one in caught]
    assert all(message.startswith("In the sensitivity case 'Both': ") for message in said)
    assert "JP and KR" in " ".join(said) and "identical" not in " ".join(said)


def test_fleets_that_share_no_year_are_named_as_the_cause(rows, save):
    file = save(rows.assign(fleet=rows["year"].lt(2014).map({True: "JP", False: "KR"})))
    analysis = analyse(file, {"model": {"fixed": BY_FLEET}}, fleets=["JP", "KR"])
    assert "catchability of KR" in analysis.inestimable_note and "2014–2017" in analysis.inestimable_note
    with pytest.warns(CpueWarning) as caught:
        sensitivity_series(
            index_of("mixed", analyse(file, fleets=["JP", "KR"])), {}, {"Term": {"model.fixed": BY_FLEET}}
        )
    assert any("'Term': The mixed model cannot separate" in str(one.message) for one in caught)
