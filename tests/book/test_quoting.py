"""Results quoted by name, and numbers left over from the previous paper."""

import json
import tarfile

import cells
import nbformat
import pandas as pd
import pytest
from support import analyse
from typer.testing import CliRunner

from sbt_cpue import words
from sbt_cpue.cli import app
from sbt_cpue.index.inflation import inflated
from sbt_cpue.settings import Paper
from sbt_cpue.settings.loading import validate
from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.primary import parts
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_publish.project import project
from sbt_publish.quoting import leftovers
from sbt_publish.quoting.values import Values
from sbt_publish.sources import Sources


def output(folder, index, filled=None, paper=None, **files):
    """An output folder whose primary index has these estimates by year, within ±20%."""
    (folder / "results").mkdir(parents=True)
    rows = [(year, "w0.8", value, 0.8 * value, 1.2 * value, 0.1) for year, value in index.items()]
    table = pd.DataFrame(rows, columns=["year", "series", "estimate", "lower", "upper", "cv"])
    for name, text in {"indices": table.to_csv(index=False), **files}.items():
        (folder / "results" / f"{name}.csv").write_text(text, "utf-8")
    return Values(folder, {"paper": paper or {}}, filled or {})


@pytest.fixture
def values(tmp_path):
    return output(
        tmp_path,
        {2011: 0.5123, 2012: 1.2345},
        {"last_year": "2012"},
        field_indices="year,series,estimate,lower,upper,cv\n2012,cs,1.4,1.2,1.6,0.07\n2012,w0.8,1.333,1.1,1.5,0.08\n",
        methods_by_year="year,method,estimate,lower,upper\n2012,trees,0.987,,\n2012,field,9,8,9\n2012,tweedie,1,0.8,2\n",
        index_changes="start,end,estimate,lower,upper\n2011,2012,-0.066,-0.21,0.124\n",
        sensitivity_series='year,case,estimate\n2012,"Without 5, 6",1.111\n2012,\'+10%,1.5\n2012,Gap,\n',
        field_parameters="term,value,se\ncells,8240,\nrange_east,10.388,0.66\n",
        variance_components="term,variance,sd\narea:year,0.083906,0.28967\n",
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("index 2012", "1.23"),
        ("Index\n 2011", "0.51"),
        ("index 2011 interval", "0.41 to 0.61"),
        ("index 2011 cv", "10%"),
        ("index field 2012", "1.33"),
        ("index field cs 2012 upper", "1.60"),
        ("index trees 2012", "0.99"),
        ("index trees 2012 interval", None),
        ("index tweedie 2012 interval", "0.80 to 2.00"),
        ("index field 2012 interval", "1.10 to 1.50"),
        ("change 2011 2012", "−6.6%"),
        ("change 2011 2012 interval", "−21% to +12%"),
        ("case Without 5, 6 2012", "1.11"),
        ("case +10% 2012", "1.50"),
        ("case Gap 2012", None),
        ("parameter field range_east", "10.4"),
        ("parameter field cells", "8,240"),
        ("parameter field cells se", None),
        ("variance area:year", "0.0839"),
        ("last_year", "2012"),
    ],
)
def test_a_result_is_quoted_by_name(values, name, text):
    assert values.text(name) == text


@pytest.mark.parametrize(
    ("name", "nearest"),
    [
        ("index 2031", "index 2012"),
        ("indx 2011", "index 2011"),
        ("interval 2011", "index 2011 interval"),
        ("field 2012", "index field 2012"),
        ("change 2012 2011", "change 2011 2012"),
        ("case without 5 and 6 2012", "case Without 5, 6 2012"),
        ("last_yaer", "last_year"),
    ],
)
def test_a_wrong_name_is_offered_the_nearest(values, name, nearest):
    assert values.text(name) is None
    assert f"Did you mean '{nearest}'?" in values.advice(name)


def test_a_name_whose_chapter_was_not_built_says_so(values):
    assert "It needs the chapter backtest." in values.advice("test field replay_error")


def test_the_last_year_has_the_digits_of_the_summary(tmp_path):
    values = output(tmp_path, {2012: 1.234}, {"last_year": "2012", "last_index": "1.234"})
    assert (values.text("index 2012"), values.text("index 2012 interval")) == ("1.234", "0.987 to 1.481")


def test_the_command_lists_each_kind_of_name_or_those_with_some_words(values):
    def listed(*wanted):
        done = CliRunner().invoke(app, ["values", *wanted, "--out", str(values.folder)])
        return dict(map(str.strip, line.rsplit("  ", 1)) for line in done.stdout.splitlines())

    assert listed()["index 2012"] == "1.23" and "index 2011" not in listed()
    assert listed("2011", "interval")["index 2011 interval"] == "0.41 to 0.61"
    assert all(values.text(name) == text for name, text in listed().items())


def test_quoted_values_of_a_corrected_index_are_those_of_the_summary(rows, save, tmp_path):
    creep = {"catchability": {"creep": 0.05}}
    page = cells.run("summary", save(rows), chapters=["indices"], **creep)
    index = PrimaryIndex(analyse(save(rows), creep))
    files = {
        name[:-4]: table.to_csv(index=False)
        for name, table in exports.assessment_files(index).items()
        if ".csv" in name
    }
    values = output(tmp_path / "out", {}, indices_by_area=parts.indices_by_area(index).to_csv(index=False), **files)
    areas = [values.quotes[f"area {number} 2017"].number for number in (4, 56, 7, 8, 9)]
    assert sum(areas) == pytest.approx(values.quotes["index cs 2017"].number)
    same = {
        "last_index": "index 2017",
        "last_interval": "index 2017 interval",
        "last_vs": "index vs 2017",
        "last_change": "change 2016 2017",
        "last_change_interval": "change 2016 2017 interval",
    }
    assert {own: values.text(name) for own, name in same.items()} == {own: page.values[own] for own in same}


def test_the_file_of_changes_has_inflated_intervals_and_no_year_without_catch(rows, save):
    index = PrimaryIndex(analyse(save(rows.assign(catch=rows["catch"] * (rows["year"] != 2013)))))
    own = index.draws.change("w0.8", 2011, 2016)
    index.draws = inflated(index.draws, 2)
    table = exports.assessment_files(index)["index_changes.csv"].set_index(["start", "end"])
    assert len(table) == 21
    assert 1 + table["upper"][2011, 2016] == pytest.approx((1 + own.upper) ** 2 / (1 + own.estimate))


@pytest.fixture
def papers(tmp_path):
    paper = {"title": "CPUE, 2021 update", "document_number": "ESC/21/9", "meeting": "ESC 26", "date": "1 May 2021"}
    parameters = "term,value,se\nrho_year,{},0.03\n"
    changes = "start,end,estimate\n1995,2019,{}\n2019,2020,{}\n"
    then = {1995: 0.523, 2019: 1.118, 2020: 1.354}
    now = {1995: 0.521, 2019: 1.071, 2020: 1.312, 2021: 1.468}
    return (
        output(
            tmp_path / "then",
            then,
            {"records": "6,120"},
            paper,
            field_parameters=parameters.format(0.859),
            index_changes=changes.format(1.138, 0.211),
        ),
        output(
            tmp_path / "now",
            now,
            {"records": "6,201"},
            field_parameters=parameters.format(0.824),
            index_changes=changes.format(1.056, 0.225) + "2020,2021,0.119\n",
        ),
    )


@pytest.mark.parametrize(
    ("prose", "name"),
    [
        ("The index stands at 1.35.", "index 2021"),
        ("In 2021 it is 1.354.", "index 2021"),
        ("In 2020 it was 1.35.", "index 2020"),
        ("It was 1.12 in\n2019.", "index 2019"),
        ("It rose by 21 per cent.", "change 2020 2021"),
        ("It rose by 114% from 1995 to 2019.", "change 1995 2019"),
        ("| Upper end | 1.62 |", "index 2021 upper"),
        (r"Here $\rho = 0.86$.", "parameter field rho_year"),
        ("There are 6,120 records.", "records"),
        ("The data cover 1995-2020.", "period"),
        ("In 1995 it was 0.52, and in 2020 it was 1.31. It is now 1.47, or 12% higher.", None),
        ("The mesh was 1.12 m. See Section 1.35, on w0.8, 21 vessels and the 95% interval.", None),
        ("% 1.35\n\n`1.35` <!-- 1.35 --> [a](1.35)\n\n```\n1.35\n```\n", None),
    ],
)
def test_a_typed_number_is_named_if_it_matched_and_no_longer_does(papers, prose, name):
    said = list(leftovers.of_the_prose({"book/discussion.md": f"# Discussion\n\n{prose}"}, *papers))
    assert [message.split(": ")[0] for message in said] == ["book/discussion.md:3"] * bool(name)
    assert all(f"{{value}}`{name}`" in message for message in said)


def test_only_the_authors_own_sentences_of_a_reworded_chapter_are_compared(papers, save, tmp_path, monkeypatch):
    packaged = "# Indices\n\nThe limit is 1.35.\n\n```{code-cell}\nlimit = 1.35\n```\n"
    save(packaged, "notebooks/indices.md")
    monkeypatch.setattr(project(), "packaged", tmp_path)
    said = leftovers.of_the_prose(
        {"notebooks/indices.md": f"{packaged}\nIt is {{{{ 1.35 }}}}.\nIt is 1.35.\n"}, *papers
    )
    assert [message.split(": ")[0] for message in said] == ["notebooks/indices.md:10"]


@pytest.mark.parametrize(
    ("paper", "named"),
    [
        ({}, []),
        ({"document_number": "ESC/21/9", "meeting": "esc 26"}, ["document_number", "meeting"]),
        ({"date": "1 May 2021"}, ["date"]),
        ({"document_number": "ESC/22/9", "meeting": "ESC 27", "title": "CPUE, 1969–2021"}, []),
        ({"title": "CPUE since 1986"}, []),
        ({"title": "CPUE to 2020"}, ["title"]),
        ({"title": "CPUE, 1969–20"}, ["title"]),
        ({"title": "CPUE, 1969–2019"}, ["title"]),
        ({"title": "CPUE, 2021 update"}, ["title"]),
    ],
)  # fmt: skip
def test_the_cover_is_compared_with_the_previous_one(papers, paper, named):
    said = leftovers.of_the_cover(Paper(**paper), *papers)
    assert [message.split()[0] for message in said] == [f"paper.{key}" for key in named]


@pytest.mark.parametrize("commit", ["6976e38", "0fbd122", "e241dc5"])
def test_the_previous_paper_may_be_of_any_release(shared, tmp_path, save, capsys, commit):
    with tarfile.open(shared / "released" / f"{commit}.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    previous = tmp_path / commit / "_build"
    last = pd.read_csv(previous / "results" / "indices.csv").query("series == 'w0.8'").iloc[-1]
    now = output(tmp_path / "now", {last.year: 7.0, last.year + 1: 9.0})
    record = json.loads((previous / "provenance.json").read_text("utf-8"))
    record["settings"] |= {"exhibits": {"fig-indices": {"caption": f"It ends at {last.estimate:.3f}."}}}
    save(json.dumps(record), "now/provenance.json")
    save(f"It is {words.number(last.estimate)}.", "copy/book/comments/fig-indices.md")
    settings = validate({"comparison": {"previous": previous}})
    leftovers.warn(settings, Sources(tmp_path / "copy"), now.folder)
    places = [line.split(": ")[1] for line in capsys.readouterr().err.splitlines()]
    assert places == ["book/comments/fig-indices.md:1", "exhibits.fig-indices.caption"]


def test_the_prose_of_an_ipynb_is_compared_too(save, tmp_path):
    cells = [nbformat.v4.new_code_cell("x = 1.35"), nbformat.v4.new_markdown_cell("It is 1.35.")]
    save(nbformat.writes(nbformat.v4.new_notebook(cells=cells)), "notebooks/own.ipynb")
    texts = leftovers._prose(Sources(tmp_path), {"paper": {}})
    assert {place: text for place, text in texts.items() if text} == {"notebooks/own.ipynb, cell 2": "It is 1.35."}
