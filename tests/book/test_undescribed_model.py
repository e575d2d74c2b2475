"""A paper whose chapters describe another model than the primary one."""

import pytest

from sbt_cpue.book.project import CpueProject
from sbt_cpue.settings.loading import validate


@pytest.mark.parametrize(
    ("method", "chapters", "missing"),
    [
        ("sets", ["field", "indices"], "sets"),
        ("mixed", ["gam"], "model"),
        ("field", ["model", "field"], None),
        ("field", ["indices"], None),
    ],
)
def test_a_warning_names_the_missing_chapter(capsys, tmp_path, method, chapters, missing):
    CpueProject().check_notebooks(validate({"index": {"method": method}, "chapters": chapters}), {}, tmp_path)
    said = capsys.readouterr().err
    assert f"Add {missing} to the setting chapters" in said if missing else not said
