import os
import warnings

import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.methods import field
from sbt_cpue.observations import inputs
from sbt_cpue.studies.primary.index import index_of
from sbt_errors import CpueWarning, FitError, InputError, quietly, warn
from sbt_publish.system import keeping, software


@pytest.fixture(autouse=True)
def in_a_build(tmp_path, monkeypatch):
    monkeypatch.setenv(keeping.ENVIRONMENT, str(tmp_path))


def test_a_warning_reaches_each_caller_though_the_first_was_quiet():
    with warnings.catch_warnings(record=True, action="always") as caught, quietly():
        assert keeping.cached("fit", lambda: warn("At zero.") or 1) == 1
    assert not caught
    with pytest.warns(CpueWarning, match="At zero"):
        assert keeping.cached("fit", lambda: 2) == 1


def failing(error):
    def work():
        warn("Few records.")
        raise error

    return work


@pytest.mark.parametrize("kind", [FitError, InputError])
def test_a_failure_of_the_data_is_kept_with_its_warnings(kind, monkeypatch):
    monkeypatch.setattr(keeping, "_COSTLY", 0)
    for work in (failing(kind("No peak.")), lambda: 2):
        with pytest.warns(CpueWarning, match="Few records"), pytest.raises(kind, match="No peak"):
            keeping.cached("fit", work)


def test_a_failure_that_is_quick_or_may_pass_is_not_kept(tmp_path, monkeypatch):
    with pytest.raises(InputError):
        keeping.cached("fit", failing(InputError("No such file.")))
    monkeypatch.setattr(keeping, "_COSTLY", 0)

    def held_open():
        try:
            (tmp_path / "absent").read_bytes()
        except OSError:
            raise InputError("Close the file.") from None

    for work, kind in ((failing(MemoryError()), MemoryError), (held_open, InputError)):
        with pytest.raises(kind):
            keeping.cached("fit", work)
    assert keeping.cached("fit", lambda: 2) == 2


def test_a_value_is_laid_out_alike_just_made_read_back_or_not_kept_and_is_the_callers_own():
    def work():
        return np.arange(24.0).reshape(4, 6).T[::2]

    made = keeping.cached("fit", work)
    made[0, 0] = 99
    read = keeping.cached("fit", lambda: None)
    with keeping.uncached():
        alone = keeping.cached("fit", work)
    assert made.strides == read.strides == alone.strides != work().strides
    assert read.flags.writeable and read.tolist() == alone.tolist() == work().tolist()


def test_work_may_keep_other_work_and_may_give_what_cannot_be_kept():
    assert keeping.cached("outer", lambda: keeping.cached("inner", lambda: 1) + 1) == 2
    assert (keeping.cached("inner", lambda: 7), keeping.cached("outer", lambda: 7)) == (1, 2)
    assert [keeping.cached("function", lambda n=n: lambda: n)() for n in (1, 2)] == [1, 2]


@pytest.mark.parametrize("part", ["code_digest", "libraries"])
def test_other_code_or_libraries_do_the_work_again(part, monkeypatch):
    monkeypatch.setattr(software, "identity", software.identity.__wrapped__)
    assert keeping.cached("fit", lambda: 1) == 1
    monkeypatch.setattr(software, part, lambda: "other")
    assert keeping.cached("fit", lambda: 2) == 2


DAMAGE = {
    "empty": lambda content: b"",
    "half written": lambda content: content[: len(content) // 2],
    "one value changed": lambda content: content.replace(b"first", b"worst"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_costs_only_time(damage, tmp_path):
    keeping.cached("fit", lambda: "first")
    (file,) = tmp_path.glob("*.fit")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [keeping.cached("fit", lambda word=word: word) for word in ("second", "third")] == ["second", "second"]


def test_a_folder_that_cannot_be_written_costs_only_time(save, monkeypatch):
    monkeypatch.setenv(keeping.ENVIRONMENT, str(save("a file") / "below"))
    assert [keeping.cached("fit", lambda n=n: n) for n in (1, 2)] == [1, 2]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
def test_a_fit_is_for_its_owner_alone_and_is_not_read_if_others_could_write_it(tmp_path):
    keeping.cached("fit", lambda: 1)
    assert {path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {0o600}
    next(tmp_path.glob("*.fit")).chmod(0o666)
    assert keeping.cached("fit", lambda: 2) == 2


def test_a_file_is_read_once_unless_it_is_saved_again(rows, save, monkeypatch):
    reads, read = [], inputs.read_catch_effort
    monkeypatch.setattr(inputs, "read_catch_effort", lambda *given: reads.append(given) or read(*given))
    file = save(rows)
    pd.testing.assert_frame_equal(analyse(file).records, analyse(file).records, check_exact=True)
    assert len(reads) == 1
    os.utime(save(rows[rows["year"] > 2010]), (1e9, 1e9))
    assert analyse(file).years[0] == 2011


@pytest.mark.filterwarnings("ignore::sbt_errors.CpueWarning")
def test_the_field_is_fitted_once_for_the_same_cells_and_keeping_changes_no_bit(rows, save, monkeypatch):
    fits, fit = [], field.solver.fit_field
    monkeypatch.setattr(field.solver, "fit_field", lambda *given: fits.append(given) or fit(*given))
    file = save(rows)
    fresh, kept = (index_of("field", analyse(file)).indices for _ in range(2))
    pd.testing.assert_frame_equal(fresh, kept, check_exact=True)
    assert len(fits) == 1
    index_of("field", analyse(file, years=[2010, 2016]))
    assert len(fits) == 2
