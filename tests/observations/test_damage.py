"""One thing at a time is damaged in a good file: it gives the same index, or a message that the good file does not."""

import copy
import itertools
import warnings

import numpy as np
import pytest
from formats import FORMATS, Error, Merged, Uncalculated, write
from support import analyse

from sbt_errors import CpueWarning, InputError

PLACES = [(8, -35, 90), (8, -35, 95), (8, -40, 95), (9, -35, 10), (9, -40, 10), (9, -40, 15)]
KEYS = ["year", "month", "area", "lat", "lon", "hooks"]
LAYOUTS = {
    "plain": [*KEYS, "catch", "fleet"],
    "workbook": [*KEYS, "number of SBT retained", "country code"],
    "ages": [*KEYS, "N_SBT", "DATA_CODE", "AGE_4", "AGE_5", "AGE_6"],
}
YEAR, MONTH, AREA, LAT, LON, HOOKS, TOTAL, FLEET = range(8)


def good(layout):
    generator, rows = np.random.default_rng(1), [LAYOUTS[layout]]
    for year, month, place in itertools.product(range(2001, 2005), (5, 6), PLACES):
        hooks, third = 100 * int(generator.integers(800, 1300)), int(generator.integers(60, 160))
        ages = ["COMBINED", third, third, third] if layout == "ages" else ["JP"]
        rows.append([year, month, *place, hooks, 3 * third, *ages])
    return rows


def catches(rows):
    return range(FLEET + 1, len(rows[0])) or [TOTAL]


def put(value, columns):
    """One row gets a value, or a function of its old one, in some columns."""

    def damage(rows, at):
        for column in columns(rows) if callable(columns) else columns:
            rows[at][column] = value(rows[at][column]) if callable(value) else value

    return damage


def throughout_a_year(damage):
    def repeated(rows, at):
        for other in [other for other, row in enumerate(rows) if row[YEAR] == rows[at][YEAR]]:
            damage(rows, other)

    return repeated


def once_for_each_group(column, merged):
    def damage(rows, _):
        for value, group in itertools.groupby(rows[1:], key=lambda row: row[column]):
            first, *others = group
            for row in others:
                row[column] = None
            if merged and others:
                first[column] = Merged(value, 1 + len(others))

    return damage


def split_by_age(rows, at):
    rows.insert(at, list(rows[at]))
    for column in {TOTAL, *catches(rows)}:
        rows[at][column] //= 3
        rows[at + 1][column] -= rows[at][column]


def units(rows, _):
    rows.insert(1, [None, None, None, "°N", "°E", "(number)", "(fish)", *[None] * (len(rows[0]) - FLEET)])


def two_rows_of_headings(rows, _):
    rows.insert(1, [heading if at in (LAT, LON) else None for at, heading in enumerate(rows[0])])
    rows[0] = [Merged(heading, 2) for heading in rows[0]]
    rows[0][LAT : LON + 1] = "Position", None


def subtotal(rows, at):
    sums = [sum(row[column] for row in rows[1 : at + 1]) for column in (HOOKS, TOTAL)]
    rows.insert(at + 1, ["Total", *[None] * 4, *sums, *[None] * (len(rows[0]) - FLEET)])


COLUMNS = {"year": [YEAR], "area": [AREA], "lat": [LAT], "lon": [LON], "hooks": [HOOKS], "fleet": [FLEET]}
MARKS = {"empty": None, "NA": "NA", "an error": Error(), "a bare formula": Uncalculated(), "unknown": "unknown"}
DAMAGE = {
    **{
        f"{name} is {mark}": put(value, columns)
        for name, columns in (COLUMNS | {"catch": catches}).items()
        for mark, value in MARKS.items()
    },
    **{
        f"{name} is {code}": put(code, columns)
        for name, columns in {"area": [AREA], "lat": [LAT], "lon": [LON], "hooks": [HOOKS], "catch": catches}.items()
        for code in (-999, 9999, 99999)
    },
    **{
        f"{name} once for each group{', merged' if merged else ''}": once_for_each_group(columns[0], merged)
        for name, columns in COLUMNS.items()
        for merged in (False, True)
    },
    "hooks with an exponent": put("{:.3E}".format, [HOOKS]),
    "hooks with an exponent and a comma": put(lambda hooks: f"{hooks:.3E}".replace(".", ","), [HOOKS]),
    "hooks in thousands": put(lambda hooks: hooks / 1000, [HOOKS]),
    "a year's hooks in thousands": throughout_a_year(put(lambda hooks: hooks / 1000, [HOOKS])),
    "a year's hooks in hundreds": throughout_a_year(put(lambda hooks: hooks / 100, [HOOKS])),
    "hooks multiplied twice": put(lambda hooks: hooks * 1000, [HOOKS]),
    "a year's catch in kg": throughout_a_year(put(lambda fish: fish * 60, catches)),
    "a year without areas": throughout_a_year(put("NA", [AREA])),
    "a year's fleet spelt otherwise": throughout_a_year(put("Japan", [FLEET])),
    "a position of zeros": put(0, [LAT, LON]),
    "a longitude far off": put(lambda east: -east - 60, [LON]),
    "a latitude of the other sign": put(abs, [LAT]),
    "a row twice": lambda rows, at: rows.insert(at, list(rows[at])),
    "a row for each age": split_by_age,
    "a header again": lambda rows, at: rows.insert(at, rows[0]),
    "a row of units": units,
    "two rows of headings": two_rows_of_headings,
    "a subtotal": subtotal,
}


def outcome(path, rows):
    """The index, if there is one, and all that was said."""
    with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
        try:
            index = analyse(write(path, rows), {"model": {"random": []}}).plug_in()
        except InputError as error:
            return None, [str(error)]
    return index, [str(warning.message) for warning in caught]


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
def test_damage_gives_the_same_index_or_a_message(tmp_path, kind):
    path, generator = tmp_path / f"input.{kind}", np.random.default_rng(FORMATS.index(kind))
    expected, said = outcome(path, good("plain"))
    assert said == []
    silent = []
    for number, (name, damage) in enumerate(DAMAGE.items()):
        # Over the formats, each damage meets each layout.
        layout = list(LAYOUTS)[(number + FORMATS.index(kind)) % len(LAYOUTS)]
        if (layout, name) == ("workbook", "catch is empty"):  # which is how that layout writes no catch
            continue
        rows = copy.deepcopy(good(layout))
        damage(rows, int(generator.integers(2, len(rows))))
        index, said = outcome(path, rows)
        same = index is not None and index.shape == expected.shape and np.allclose(index, expected, rtol=1e-9)
        if not (same or any(path.name in message for message in said)):
            silent.append(f"{name}, in the layout {layout}")
    assert silent == []


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_good_file_gives_one_index_and_no_message(tmp_path, layout, kind):
    index, said = outcome(tmp_path / f"input.{kind}", good(layout))
    assert said == []
    assert np.allclose(index, outcome(tmp_path / "plain.csv", good("plain"))[0], rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    "name",
    ["hooks with an exponent", "hooks with an exponent and a comma", "a row of units", "two rows of headings",
     "a subtotal", "a header again", "a row twice"],
)  # fmt: skip
def test_what_can_be_read_is_read(tmp_path, name, kind):
    rows = good("plain")
    expected, _ = outcome(tmp_path / "good.csv", rows)
    DAMAGE[name](rows, 7)
    assert np.allclose(outcome(tmp_path / f"input.{kind}", rows)[0], expected, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("column", ["year", "area", "lat", "fleet"])
def test_merged_cells_apply_to_all_their_rows_and_without_merging_the_cause_is_named(tmp_path, column, kind):
    rows = good("plain")
    expected, _ = outcome(tmp_path / "good.csv", rows)
    DAMAGE[f"{column} once for each group, merged"](rows, 0)
    index, (message,) = outcome(tmp_path / f"input.{kind}", rows)
    if kind in ("csv", "tsv"):
        assert index is None
        assert f"column {column}" in message
        assert "first row of its group" in message
    else:
        assert np.allclose(index, expected, rtol=1e-12)
        assert f"a merged cell gave its {column}" in message


@pytest.mark.parametrize("kind", FORMATS)
def test_an_error_cell_is_refused_even_where_a_blank_is_no_catch(tmp_path, kind):
    rows = good("workbook")
    rows[-1][TOTAL] = Error()
    index, (message,) = outcome(tmp_path / f"input.{kind}", rows)
    assert index is None
    assert f"row {len(rows)}, column number of SBT retained: '#N/A' is not a number" in message


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, kind):
    rows = good("workbook")
    rows[3][TOTAL] = Uncalculated()
    assert "row 4" in (message := outcome(tmp_path / f"input.{kind}", rows)[1][0])
    assert "never calculated" in message
