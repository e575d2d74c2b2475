"""The paper and its supplement: what each holds, their numbers and covers, and the setting `exhibits`."""

import json
import re
import threading
import time

import docx
import lxml.html
import pandas as pd
import pytest
import yaml
from support import ROOT, pdf_pages, published, sbt_cpue, sets, unpacked

from sbt_cpue.settings.loading import validate
from sbt_errors import InputError
from sbt_publish.html.cover import Title
from sbt_publish.html.layout import Layout
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks.executed import RECORD, Executed
from sbt_publish.output import withholding
from sbt_publish.output.labels import Labels
from sbt_publish.sources import Sources, documents, pages

SIMULATED = "Simulated data: not an assessment of the real stock"
SECRET = r"864,?197"
PAGES = {
    "paper": ["book/summary", "notebooks/effort", "notebooks/stock", "book/mine", "book/references", "notebooks/data"],
    "supplement": ["book/supplement_cover", "notebooks/stock-supplement", "book/mine-supplement",
                   "book/appendix_provenance", "book/supplement_references"],
}  # fmt: skip


def html_text(folder, page):
    article = lxml.html.fromstring((folder / "html" / f"{page}.html").read_text("utf-8")).find(".//article")
    return "".join(article.xpath(".//text()[not(ancestor::details|ancestor::a[@class='headerlink'])]"))


@pytest.fixture(scope="module", params=["html", "pdf", "docx"])
def texts(request, book):
    """Of each document, without any spaces."""

    def read(name):
        if request.param == "html":
            return "".join(html_text(book, page) for page in PAGES[name])
        if request.param == "pdf":
            return "".join(pdf_pages(book, name))
        return "".join(docx.Document(book / f"{name}.docx").element.xpath("//w:t/text()"))

    return {name: "".join(read(name).split()) for name in PAGES}


def says(text, phrase):
    """A caption's number has a full stop only in print."""
    return re.sub(r"[\s.]", "", phrase) in text.replace(".", "")


@pytest.mark.parametrize(
    ("document", "phrase"),
    [
        ("paper", "Details are in Section S1.1, Figure S1, Table S1 and Equation (S1)"),
        ("supplement", "Return to Section 2 and Table 2"),
        ("supplement", "This section supplements Section 2 of the paper"),
        ("supplement", "Figure S1. The leaving figure"),
        ("supplement", "Figure S2. The placed figure"),
        ("supplement", "Table S1. Moved and renamed"),
        ("paper", "Table 2. My own caption for 2014, unlike Figure S1"),
        ("paper", "The stock fell (not shown). An omitted table lists it, as does an omitted figure"),
        ("paper", "zqmixed"),
        ("supplement", "zqgam"),
        ("paper", "There is a supplement"),
        ("paper", "Abstract. The zqabstract covers 2014"),
        ("paper", "First Institute Second Institute"),
        ("paper", "Candy, S. G. (2004)"),
        ("supplement", "Mohn, R. (1999)"),
    ],
)
def test_each_part_is_in_one_document_with_the_right_numbers_in_every_format(texts, document, phrase):
    holders = [name for name, text in texts.items() if says(text, phrase)]
    assert holders == [document] or ("Institute" in phrase and document in holders)  # both have a cover


def test_a_replaced_caption_is_gone(texts):
    assert not re.search("Thereturningtable|Thefirstcaption", "".join(texts.values()))


def test_only_the_supplement_has_a_cover_page_and_lists_and_both_are_marked_as_simulated(book):
    paper, supplement = (pdf_pages(book, name) for name in PAGES)
    assert all(SIMULATED in page for page in (*paper, *supplement))
    assert paper[0].count("Summary") == 2  # in the contents, and as a heading
    assert supplement[0].count("Supplement to: CPUE of Thunnus maccoyii") == 1
    assert re.search("Figures S1 .* Tables S1 ", supplement[1]) and not re.search("Figures 1 ", " ".join(paper))
    for name, lists in (("paper", 1), ("supplement", 3)):
        file = docx.Document(book / f"{name}.docx")
        assert len(file.element.xpath("//w:instrText[starts-with(., ' TOC')]")) == lists
        assert SIMULATED in file.sections[-1].header._element.xml
        assert file.element.xpath("//w:r[w:t='Thunnus maccoyii']/w:rPr/w:i")
        bookmarks = set(file.element.xpath("//w:bookmarkStart/@w:name"))
        assert {
            code.split()[1] for code in file.element.xpath("//w:instrText[contains(., 'REF ')]/text()")
        } <= bookmarks
    assert "S%1.%2" in file.part.numbering_part.element.xpath("//w:lvlText/@w:val")


def test_a_chapter_among_the_appendices_is_lettered(book):
    assert html_text(book, "notebooks/data").split()[:2] == ["A", "Data"]
    styles = {paragraph.text: paragraph.style.name for paragraph in docx.Document(book / "paper.docx").paragraphs}
    assert styles["Data"] == "Heading Appendix 1"


@pytest.mark.parametrize(
    ("title", "html"),
    [
        ("Of *Thunnus* and _Seriola_", "Of <em>Thunnus</em> and <em>Seriola</em>"),
        (r"a_b_c, 2 * 3 * 4, \*star\* <b>", "a_b_c, 2 * 3 * 4, *star* &lt;b&gt;"),
    ],
)
def test_a_title_has_italics_and_no_other_markup(title, html):
    assert Title.parse(title).html == html


def layout_of(results, toc, **sections):
    sources, new = results(**sections)
    Sources(sources).stage(staged := new.with_name("source"))
    return Layout(Contents(new, staged), toc or Sources(staged).toc())


def test_sections_follow_the_primary_model(results):
    layout = layout_of(results, None, index={"method": "gam"})
    holders = {word: [page for page, text in layout.texts.items() if word in text] for word in ("zqgam", "zqmixed")}
    assert holders == {"zqgam": ["notebooks/effort"], "zqmixed": ["notebooks/stock-supplement"]}
    assert layout.texts["notebooks/effort"].index("zqgam") < layout.texts["notebooks/effort"].index("## Checks")


def test_an_exhibit_from_a_chapter_of_the_supplement_goes_to_an_appendix_of_the_paper(results):
    toc = {"root": "book/summary", "chapters": [{"file": documents.SUPPLEMENT_COVER}, {"file": "notebooks/effort"}]}
    layout = layout_of(results, toc, exhibits={"tab-checks": {"place": "paper"}})
    (page,) = [page for page, text in layout.texts.items() if "{exhibit} tab-checks" in text]
    assert layout.documents[0].pages == ("book/summary", page)
    assert page in documents.appendices(layout.toc)


def test_a_book_with_nothing_for_the_supplement_has_none(results):
    listed = ["notebooks/effort", documents.SUPPLEMENT_COVER, "book/supplement_references"]
    layout = layout_of(results, {"root": "book/summary", "chapters": [{"file": page} for page in listed]})
    assert layout.documents == [documents.Document("paper", ("book/summary", "notebooks/effort"), is_whole=False)]


def test_the_packaged_table_of_contents_has_the_other_methods_in_the_supplement():
    paper, supplement = documents.divide(Sources().toc(), is_whole=False)
    assert paper.pages[-3:] == ("book/discussion", "book/references", "notebooks/appendix_indices")
    assert {f"notebooks/{name}" for name in ("structures", "tweedie", "trees", "validation")} <= set(supplement.pages)


@pytest.mark.slow
def test_a_table_of_contents_of_an_earlier_release_gives_one_whole_document(book, publish, capsys):
    listed = [page for page in pages(Sources(book.parent).toc())[1:] if "supplement" not in page]
    toc = {"format": "jb-book", "root": "book/summary", "chapters": [{"file": page} for page in listed]}
    new = publish({"_toc.yml": yaml.safe_dump(toc)}, "pdf")
    text = " ".join(pdf_pages(new))
    assert [path.name for path in new.glob("*.pdf")] == ["paper.pdf"]
    assert re.search("Details are in Section 2.1, .*zqgam.*zqmixed", text)
    assert not re.search(r"\bS\d|is a supplement", text)
    assert "'fig-leaving' is not moved to the supplement, because _toc.yml" in capsys.readouterr().err
    introduction = (ROOT / "book" / "introduction.md").read_text("utf-8")
    assert "supplement" not in re.sub(r"(?s):::\{if-chapter\} supplement.*?:::", "", introduction)


def test_a_withheld_or_hidden_exhibit_leaves_nothing_in_the_output_folder(book):
    files = {path.relative_to(book).as_posix(): path.read_bytes() for path in book.rglob("*") if path.is_file()}
    assert not [name for name in files if re.search("secret|hidden|private", name)]
    texts = {name: unpacked(content) for name, content in files.items() if "_static/" not in name}
    texts |= {name: " ".join(pdf_pages(book, name)).encode() for name in PAGES}
    words = rf"\b{SECRET}\b|The (secret|hidden) (figure|table)|zxprivate".encode()
    assert not [name for name, text in texts.items() if re.search(words, text)]
    assert list(Executed.read(book / "notebooks" / "stock.ipynb").images()) == ["fig-leaving", "fig-placed"]
    assert not {"fig-secret", "fig-hidden"} & set(pd.read_csv(book / "results" / "exhibits.csv")["label"])
    assert "Withheld: fig-secret, tab-secret and fig-hidden." in (book.parent / "log").read_text("utf-8")


@pytest.mark.parametrize(
    ("labels", "left"),
    [
        (["fig-a"], ["both.csv", "indices.csv"]),
        (["fig-a", "tab-b"], ["indices.csv"]),
        (["tab-index"], ["fig-a.csv", "both.csv", "indices.csv"]),
    ],
)
def test_a_result_stays_with_a_warning_if_another_exhibit_shows_it_or_it_is_the_index(labels, left, capsys):
    records = [
        *({"kind": "result", "name": name} for name in ("fig-a.csv", "both.csv", "indices.csv")),
        {"kind": "figure", "label": "fig-a", "numbers": "both.csv", "drawn": "fig-a.csv"},
        {"kind": "table", "label": "tab-b", "numbers": "both.csv"},
        {"kind": "table", "label": "tab-index", "numbers": "indices.csv"},
    ]
    outputs = [{"data": {RECORD: record}} for record in records]
    notebook = Executed.of("one", [{"metadata": {}, "source": "", "outputs": outputs}])
    settings = validate({"exhibits": {label: {"place": "none"} for label in labels}})
    (after,) = withholding.apply([notebook], settings)
    assert [record["name"] for record in Executed.parse("one", after.text).records("result")] == left
    assert ("is withheld, but results/" in capsys.readouterr().err) == (len(labels) == 1)


@pytest.mark.parametrize(
    ("label", "nearest"), [("fig-secrt", "fig-secret"), ("fig-loop-7", "fig-loop-"), ("tab-their", "tab-theirs")]
)
def test_an_unknown_label_is_an_error_that_offers_the_nearest(book, label, nearest):
    with pytest.raises(InputError, match=f"'{label}'. Did you mean '{nearest}"):
        Labels(Sources(book.parent).files).refuse_unknown([label], book)


def test_a_known_label_that_this_build_lacks_is_named(book, capsys):
    Labels(Sources(book.parent).files).refuse_unknown(["fig-elsewhere", "fig-sometimes", "tab-mine"], book)
    elsewhere, sometimes = capsys.readouterr().err.splitlines()
    assert "the chapter unbuilt is not run" in elsewhere
    assert sometimes.startswith("Warning: exhibits: 'fig-sometimes' has no effect")


@pytest.mark.slow
def test_exhibits_are_withheld_from_an_earlier_build_without_running_a_chapter_and_it_still_verifies(tmp_path, save):
    save("chapters: [data, model]\ndata: {years: [2011, 2014]}\n", "paper.yml")
    save("format: jb-book\nroot: book/summary\nchapters: [file: notebooks/data, file: notebooks/model,\n"
         "  file: book/references, file: book/supplement_cover]\n", "_toc.yml")  # fmt: skip
    out = tmp_path / "_build"

    def holding(folder, label):
        files = [path for path in folder.rglob("*") if path.is_file()]
        return [path for path in files if any(form in unpacked(path.read_bytes()) for form in traces[label])]

    sbt_cpue("build", *sets("exhibits.fig-area-month.place=supplement"), cwd=tmp_path)
    images = Executed.read(out / "notebooks" / "data.ipynb").images()
    images |= Executed.read(out / "notebooks" / "model.ipynb").images()
    traces = {
        label: [(out / "figures" / f"{label}.png").read_bytes()[-999:-99], pages[f"{label}.png"][-999:-99].encode()]
        for label, pages in images.items()
    }
    assert (out / "supplement.docx") in holding(out, "fig-area-month")

    # The supplement held nothing else.
    withheld = sets("exhibits.fig-area-month.place=none")
    assert ": running" not in sbt_cpue("build", *withheld, cwd=tmp_path).stderr
    assert not holding(out, "fig-area-month")
    assert not [name for name in published(out) if re.search("supplement|area.month", name)]
    assert "Verified: all" in sbt_cpue("verify", out, cwd=tmp_path).stdout
    sbt_cpue("rerun", out, "model", "--out", "again", *sets("model.constant=0.1"), cwd=tmp_path)
    assert "variance" in (page := (tmp_path / "again" / "changes.html").read_text("utf-8"))
    assert "fig-area-month" not in page
    assert not withholding.showing(tmp_path / "again", ["fig-area-month"])
    assert not list((tmp_path / "again" / ".sbt-cpue").rglob("*.ipynb"))

    log = sbt_cpue("run", "model", *sets("exhibits.fig-map.place=none"), cwd=tmp_path).stderr
    assert ": running" not in log and "showed an exhibit that is now withheld" in log
    assert not holding(out, "fig-map") and not (out / "paper.pdf").exists()
    assert list(json.loads((out / "provenance.json").read_bytes())["notebooks"]) == ["model"]
    assert (
        "Did you mean 'fig-map'" in sbt_cpue("run", "data", *sets("exhibits.fig-mpa={}"), cwd=tmp_path, status=2).stderr
    )


@pytest.mark.slow
def test_text_under_a_misspelt_chapter_is_named(publish, capsys):
    publish({"book/references.md": "# References\n\n:::{if-chapter} stok\nWords.\n:::\n"})
    assert (
        "stok is not printed, because there is no chapter of that name. Did you mean 'stock'?"
        in capsys.readouterr().err
    )


def test_a_value_to_which_an_authors_chapter_gives_another_meaning_is_named(tmp_path, capsys):
    given = {"data": {"records": "5", "last_year": "2020"}, "own": {"records": "7"}, "summary": {"last_year": "2021"}}
    contents = Contents(tmp_path, tmp_path)
    contents.notebooks = {
        name: Executed.of(name, [{"outputs": [{"data": {RECORD: {"kind": "values", "values": values}}}]}])
        for name, values in given.items()
    }
    assert contents.values == {"records": "7", "last_year": "2021"}
    said = capsys.readouterr().err
    assert "data and own both give a value called 'records'" in said and "last_year" not in said


def test_both_word_files_are_written_by_one_thread(publish, monkeypatch):
    """Two threads in python-docx can crash the process."""
    threads = []

    def write(article, contents, work, template, document):
        threads.append(threading.get_ident())
        time.sleep(0.2)  # so that a pool would start a second thread
        (contents.folder / f"{document.name}.docx").write_bytes(b"")
        return article

    monkeypatch.setattr("sbt_publish.print.word.write", write)
    monkeypatch.delenv("SBT_CPUE_CACHE")
    publish({}, "docx")
    assert len(threads) == 2 and len(set(threads)) == 1
