import os
import warnings

import pandas as pd
import pytest
from support import analyse

from sbt_cpue import analysis, keeping
from sbt_cpue.errors import CpueWarning, FitError, quietly, warn
from sbt_cpue.estimators import field
from sbt_cpue.studies.headline import index_of


@pytest.fixture(autouse=True)
def in_a_build(tmp_path, monkeypatch):
    monkeypatch.setenv(keeping.ENVIRONMENT, str(tmp_path))


def test_a_warning_reaches_each_caller_though_the_first_was_quiet():
    with warnings.catch_warnings(record=True, action="always") as caught, quietly():
        assert keeping.kept("fit", lambda: warn("At zero.") or 1) == 1
    assert not caught
    with pytest.warns(CpueWarning, match="At zero"):
        assert keeping.kept("fit", lambda: 2) == 1


def test_work_that_fails_gives_its_warnings_and_is_not_kept():
    def fail():
        warn("Few records.")
        raise FitError

    with pytest.warns(CpueWarning, match="Few records"), pytest.raises(FitError):
        keeping.kept("fit", fail)
    assert keeping.kept("fit", lambda: 2) == 2


def test_a_file_is_read_once_unless_it_is_saved_again(rows, save, monkeypatch):
    reads, read = [], analysis.read_catch_effort
    monkeypatch.setattr(analysis, "read_catch_effort", lambda data: reads.append(data) or read(data))
    file = save(rows)
    pd.testing.assert_frame_equal(analyse(file).records, analyse(file).records, check_exact=True)
    assert len(reads) == 1
    os.utime(save(rows[rows["year"] > 2010]), (1e9, 1e9))
    assert analyse(file).years[0] == 2011


@pytest.mark.filterwarnings("ignore::sbt_cpue.errors.CpueWarning")
def test_the_field_is_fitted_once_for_the_same_cells_and_keeping_changes_no_bit(rows, save, monkeypatch):
    fits, fit = [], field.fit_field
    monkeypatch.setattr(field, "fit_field", lambda *given: fits.append(given) or fit(*given))
    file = save(rows)
    fresh, kept = (index_of("field", analyse(file)).indices for _ in range(2))
    pd.testing.assert_frame_equal(fresh, kept, check_exact=True)
    assert len(fits) == 1
    index_of("field", analyse(file, years=[2010, 2016]))
    assert len(fits) == 2
