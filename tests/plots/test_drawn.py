"""The numbers of a figure are read from what is drawn, and hold no single record."""

import io

import cells
import figures
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from sbt_cpue.plots import maps, multiples, series
from sbt_cpue.settings.loading import validate
from sbt_publish.figures import drawn, style

YEARS = pd.Index(range(2001, 2021), name="year")
INDEX = pd.DataFrame({"estimate": np.linspace(2, 1, 20)}, YEARS).eval("lower = estimate - 0.1\nupper = estimate + 0.2")
RECORDS = pd.DataFrame(np.random.default_rng(1).integers(1000, 4000, (40, 2)), columns=["hooks", "catch"])


def published(figure, numbers, **sections):
    source = "from sbt_cpue import Chapter; Chapter().figure('fig-mine', figure, 'Mine.', alt='A.', numbers=numbers)"
    return cells.execute([source], validate(sections), {"figure": figure, "numbers": numbers})


def rows(page):
    return pd.read_csv(io.StringIO(page.result(page.exhibit("fig-mine")["drawn"])))


def test_a_series_that_the_frame_lacks_is_published_all_the_same():
    page = published(series.index_with_interval(INDEX, "cs", wider=INDEX * 1.5), INDEX)
    table = dict(iter(rows(page).groupby("series")))
    assert table["Inflated 95% interval, upper limit"]["y"].tolist() == pytest.approx(1.5 * INDEX["upper"].to_numpy())
    assert table["95% interval"]["lower"].tolist() == pytest.approx(INDEX["lower"].tolist())
    assert table["Constant Squares"]["x"].tolist() == list(YEARS)
    assert page.exhibit("fig-mine")["files"] == ["mine.csv", "fig-mine.csv"]


def test_an_authors_own_figure_gives_every_kind_of_mark():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    (line,) = left.plot([2001, 2002, 2003], [1.0, np.nan, 3.0], color="red")
    left.fill_between([2001, 2002], [0.5, 0.6], [1.5, 1.6], color="red", alpha=0.2)
    left.scatter([2001, 2002], [7.5, 8.5], label="Nominal")
    left.errorbar([2001], [4.0], 0.25, fmt="o", label="Survey")
    left.axhline(1)
    left.legend([line], ["Mine"])
    left.set(title="Left", ylabel="Index")
    right.bar(["East", "West"], [5, 6], bottom=[1, 1], label="Hooks")
    found = rows(published(figure, INDEX)).astype(object).fillna("")
    assert found.loc[0, ["panel", "y_axis"]].tolist() == ["Left", "Index"]
    assert sorted(map(tuple, found[["series", "mark", "x", "y", "lower", "upper"]].to_numpy())) == [
        ("Hooks", "bar", "East", 5, "", ""),
        ("Hooks", "bar", "West", 6, "", ""),
        ("Mine", "band", "2001", "", 0.5, 1.5),
        ("Mine", "band", "2002", "", 0.6, 1.6),
        ("Mine", "line", "2001", 1, "", ""),
        ("Mine", "line", "2003", 3, "", ""),
        ("Nominal", "point", "2001", 7.5, "", ""),
        ("Nominal", "point", "2002", 8.5, "", ""),
        ("Survey", "estimate", "2001", 4, "", ""),
        ("Survey", "interval", "2001", "", 3.75, 4.25),
    ]


@pytest.mark.parametrize(
    "draw",
    [
        lambda panel: panel.scatter(RECORDS["hooks"], RECORDS["catch"]),
        lambda panel: panel.plot(np.resize(YEARS, 40), RECORDS["catch"], "o"),
        lambda panel: panel.imshow(RECORDS),
        lambda panel: panel.pcolormesh(RECORDS),
    ],
)
def test_records_beside_a_published_series_stay_private_unless_the_author_says_otherwise(draw):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    left.plot(INDEX["estimate"])
    draw(right)
    page = published(figure, INDEX)
    assert rows(page)["mark"].value_counts().to_dict() == {"line": 20, drawn.UNLISTED: 1}
    assert page.exhibit("fig-mine")["partial"]
    assert published(figure, None).of("result") == []
    for numbers in (True, RECORDS) if right.lines else (True,):
        assert set(RECORDS["catch"]) <= set(rows(published(figure, numbers))[["y", "value"]].to_numpy().ravel())


def test_a_map_gives_its_colours_only_beside_a_table_by_square_and_never_the_fished_squares():
    squares = pd.Series([1.0, 2.0], pd.MultiIndex.from_tuples([(40, 20), (35, 150)], names=["lat", "lon"]))
    figure = maps.small_maps(
        {"2020": squares}, "CPUE", marks={"2020": squares.index[:1]}, crosses={"2020": squares.index[1:]}
    )
    by_square = rows(published(figure, (3 * squares).to_frame("cpue")))
    assert by_square[["x", "y", "value"]][:2].to_numpy().tolist() == [[20, -40, 1], [150, -35, 2]]
    others = by_square[2:].set_index("series")
    assert others["mark"].to_dict() == {"Dots": drawn.UNLISTED, "Crosses": "point"}
    assert others.loc["Crosses", ["x", "y"]].tolist() == [152.5, -37.5]
    assert rows(published(figure, 3 * INDEX))["mark"].tolist() == [drawn.UNLISTED, drawn.UNLISTED, "point"]


def test_every_figure_of_public_data_gives_all_its_numbers(save, shared):
    figure = Figure()
    figure.subplots().scatter(RECORDS["hooks"], RECORDS["catch"])
    data = {"file": save(RECORDS)}
    for public in (data | {"public": True}, {"file": shared / "data" / "CEData_Longline.xlsx"}):
        assert rows(published(figure, None, data=public))["y"].tolist() == RECORDS["catch"].tolist()
        assert not published(figure, None, data=public, sensitivity={"Other": {"data.file": data["file"]}}).of("result")
    assert not published(figure, None, data=data).of("result")


def test_small_multiples_name_both_lines_and_list_an_enlarged_year_once():
    table = pd.DataFrame({"This paper": INDEX["estimate"], "One": INDEX["lower"], "_Two": INDEX["upper"]})
    (figure,) = multiples.each_against_one(table, "This paper", "Index", zoom=True)
    assert [text.get_text() for text in figure.legends[0].texts] == ["This paper", style.AS_TITLED]
    counts = drawn.numbers([figure]).groupby(["panel", "series"]).size().to_dict()
    assert list(counts) == [("One", "One"), ("One", "This paper"), ("_Two", "This paper"), ("_Two", "_Two")]
    assert set(counts.values()) == {20}


def test_the_check_of_legends_can_fail():
    figure = series.lines(INDEX, "Index")
    figures.check(figure)
    figure.axes[0].plot(INDEX["upper"] + 1, color="purple")
    with pytest.raises(AssertionError, match="omits a line"):
        figures.check(figure)
