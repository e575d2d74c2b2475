"""The HTML as a reviewer uses it, and the author's comments."""

import io
import json
import re
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import docx
import lxml.html
import nbformat
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from support import ROOT, pdf_pages

from sbt_cpue.settings import Paper
from sbt_errors import BuildError
from sbt_publish.html import appendix
from sbt_publish.notebooks.executed import RECORD, Executed

LINK = "https://example.org/a?id=1&lang=en&copy=2"


def page_of(folder, name):
    return lxml.html.fromstring((folder / "html" / f"{name}.html").read_text("utf-8")).find(".//article")


def linked(folder, name, holder):
    """By their text, the files that a page's links lead to."""
    links = page_of(folder, name).xpath(f"{holder}//a[contains(@class, 'download')]")
    paths = {a.text_content(): (folder / "html" / name).parent.joinpath(a.get("href")).resolve() for a in links}
    assert all(path.is_relative_to((folder / "html").resolve()) for path in paths.values())
    return {text: path.read_bytes() for text, path in paths.items()}


def offered(folder):
    """By their names, the files that the first page links to."""
    addresses = page_of(folder, "book/summary").xpath(".//*[contains(@class, 'paper-files')]//a/@href")
    paths = [(folder / "html" / "book" / urlsplit(address).path).resolve() for address in addresses]
    assert all(path.is_relative_to((folder / "html").resolve()) for path in paths)
    return {path.name: path.read_bytes() for path in paths}


def comments(texts):
    return {f"book/comments/{name}": text for name, text in texts.items()}


def test_the_book_builds_without_a_warning(book):
    assert "Warning" not in (book.parent / "log").read_text("utf-8")


def test_the_first_page_links_to_its_own_copies_of_what_was_built(book):
    documents = [f"{name}.{end}" for name in ("paper", "supplement") for end in ("pdf", "docx")]
    places = [
        *documents,
        "provenance.json",
        "results/all_tables.xlsx",
        "results/columns.csv",
        "results/operating_model_cpue.csv",
    ]
    assert {place: offered(book).get(Path(place).name) for place in places} == {
        place: (book / place).read_bytes() for place in places
    }
    assert "all_tables.xlsx" not in " ".join(pdf_pages(book))


@pytest.mark.slow
def test_a_format_that_was_not_built_has_no_link(publish):
    assert [name for name in offered(publish({}, "html", "docx")) if name.startswith("paper")] == ["paper.docx"]


def test_code_stands_with_what_it_made_and_prose_has_none(book):
    page = page_of(book, "notebooks/effort")
    order = [part.get("id") or part.text_content() for part in page.xpath(".//summary|.//figure|.//table")]
    assert order == [
        "fig-loop-0", "Code that drew this figure", "fig-loop-1", "Code that drew this figure",
        "Code for this section’s calculations", "tab-checks", "Code that made this table", "Code for the output below",
    ]  # fmt: skip
    code = [fold.text_content() for fold in page.iter("details")]
    assert ["fig-loop" in text for text in code] == [True, True, False, False, False]
    assert "import pandas" in code[2]
    assert "rows = 100_000" in code[2]
    assert not re.search(r"chapter\.write|zx|no assessment of", page.text_content())


def test_a_figure_links_to_its_numbers_or_says_why_not(book):
    under = ".//*[@id='fig-loop-{}']/following-sibling::*[1]".format
    assert "single records are confidential" in page_of(book, "notebooks/effort").xpath(under(0))[0].text_content()
    archive = zipfile.ZipFile(io.BytesIO(linked(book, "notebooks/effort", under(1))["Source table (zipped)"]))
    assert archive.read("loop_1.csv") == (book / "results" / "loop_1.csv").read_bytes()


def test_a_downloaded_notebook_lacks_only_its_pictures_and_files(book):
    (text,) = linked(book, "notebooks/effort", ".//*[contains(@class, 'notebook-link')]").values()
    nbformat.validate(nbformat.reads(text.decode(), 4))
    light, whole = json.loads(text), json.loads((book / "notebooks" / "effort.ipynb").read_bytes())
    for output in (output for cell in whole["cells"] for output in cell.get("outputs", ())):
        if output.get("data", {}).get(RECORD, {}).get("kind") in ("image", "result"):
            output |= {"data": {"text/plain": output["data"]["text/plain"]}, "metadata": {}}
    assert light == whole
    assert len(text) < 20_000


def test_the_site_holds_what_its_pages_ask_for_and_little_else(book):
    for path in (book / "html").rglob("*.html"):
        addresses = map(urlsplit, lxml.html.fromstring(path.read_bytes()).xpath("//@src|//@href"))
        assert all((path.parent / address.path).exists() for address in addresses if not address.scheme)
    assert sum(path.stat().st_size for path in (book / "html" / "_static").rglob("*") if path.is_file()) < 3e6


def test_a_table_links_to_the_description_of_its_columns(book):
    (link,) = page_of(book, "notebooks/data").xpath(
        "(.//*[@id='tab-selection']/following::a[.='Columns and units'])[1]"
    )
    address = urlsplit(link.get("href"))
    page = lxml.html.fromstring((book / "html" / "notebooks" / address.path).read_bytes())
    assert (
        "Number of rows removed" in page.xpath(f"//*[@id='{address.fragment}']/following::table[1]")[0].text_content()
    )
    assert "columns.html" in offered(book)


@pytest.mark.slow
def test_a_table_keeps_its_headings_on_scrolling_and_the_search_icon_clears_its_text(book, browser):
    with browser.new_page() as page:
        page.set_viewport_size({"width": 1280, "height": 300})
        page.goto((book / "html" / "notebooks" / "data.html").as_uri())
        page.wait_for_selector(".fits > #tab-selection")
        page.eval_on_selector("#tab-selection tbody", "body => body.scrollIntoView({behavior: 'instant'})")
        page.evaluate("scrollBy({top: 120, behavior: 'instant'})")
        assert page.locator("#tab-selection tbody tr").first.bounding_box()["y"] < 0
        bar, headings = (page.locator(part).bounding_box() for part in (".bd-header-article", "#tab-selection thead"))
        assert headings["y"] >= bar["y"] + bar["height"] - 1

        page.goto((book / "html" / "search.html").as_uri())
        icon, text = (page.locator(f"form.bd-search:visible {part}").first.bounding_box() for part in ("i", "input"))
        assert 0 < icon["width"] <= text["x"] - icon["x"]


@pytest.mark.slow
def test_on_a_phone_captions_and_equations_fit_and_a_wide_table_scrolls(book, browser):
    with browser.new_page() as page:
        page.set_viewport_size({"width": 360, "height": 700})
        page.goto((book / "html" / "notebooks" / "effort.html").as_uri())
        page.wait_for_selector("div.math mjx-container")
        right = "all => Math.max(...all.map(part => part.getBoundingClientRect().right))"
        for parts in (".caption-text", "div.math mjx-math > *"):
            assert 100 < page.eval_on_selector_all(parts, right) <= 360
        assert page.eval_on_selector("#tab-checks", "table => table.parentNode.scrollWidth") > 360
        assert page.eval_on_selector("#tab-checks td:last-child", "cell => cell.offsetWidth") > 120
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        shade = "row => getComputedStyle(row.cells[0]).backgroundColor"
        assert len({row.evaluate(shade) for row in page.locator("#tab-checks tbody tr").all()}) == 2


@pytest.mark.slow
def test_on_a_phone_a_table_says_that_it_scrolls_a_figure_enlarges_and_the_contents_give_way(book, browser):
    with browser.new_page() as page:
        page.set_viewport_size({"width": 360, "height": 400})
        page.goto((book / "html" / "notebooks" / "effort.html").as_uri())
        page.locator("button.secondary-toggle:visible").click()
        page.locator("dialog a[href='#checks']").click()
        expect(page.locator("#checks")).to_be_focused()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("#checks > h2")).to_be_in_viewport()

        expect(page.get_by_text("Scroll sideways")).to_be_visible()
        cells = page.locator("#tab-checks tbody tr:first-child td")
        before = [cells.nth(at).bounding_box()["x"] for at in (0, 1)]
        page.eval_on_selector("#tab-checks", "table => table.parentNode.scrollLeft = 100")
        assert [cells.nth(at).bounding_box()["x"] for at in (0, 1)] == pytest.approx(
            [before[0], before[1] - 100], abs=2
        )

        page.locator("#fig-loop-0 img").click()
        assert page.locator("dialog[open] img").bounding_box()["width"] > 2 * 360
        page.get_by_role("button", name="Close").click()
        expect(page.locator("dialog[open]")).to_have_count(0)


@pytest.mark.slow
@pytest.mark.parametrize(("width", "keys"), [(1280, ["Enter"]), (360, ["Enter", "Escape"])])
def test_the_button_of_the_sidebar_keeps_the_focus(book, browser, width, keys):
    with browser.new_page() as page:
        page.set_viewport_size({"width": width, "height": 700})
        page.goto((book / "html" / "notebooks" / "effort.html").as_uri())
        (button := page.locator("button.primary-toggle:visible")).focus()
        for key in keys:
            page.keyboard.press(key)
        expect(button).to_be_focused()


@pytest.mark.slow
def test_the_search_finds_a_year_and_leads_to_a_figure_by_its_number(book, browser):
    with browser.new_page() as page:
        page.goto((book / "html" / "search.html").as_uri() + "?q=2014")
        expect(page.locator("ul.search a[href*='effort']")).to_be_visible()
        page.goto((book / "html" / "search.html").as_uri() + "?q=figure+2")
        expect(page.locator("ul.search a").first).to_have_attribute("href", "notebooks/effort.html#fig-loop-1")


@pytest.mark.slow
def test_a_figure_opens_its_notebook_at_its_cell_and_such_pages_follow_the_dark_theme(book, browser):
    with browser.new_page() as page:
        page.set_viewport_size({"width": 1280, "height": 500})
        page.goto((book / "html" / "notebooks" / "effort.html").as_uri())
        page.evaluate("localStorage.setItem('mode', 'dark')")
        page.locator("#fig-loop-1 + .exhibit-links").get_by_text("Notebook", exact=True).click()
        cell = page.locator(".cell:has(> :target)")
        expect(cell.get_by_text("enumerate")).to_be_in_viewport()
        assert cell.locator("img").evaluate_all("all => all.map(image => image.naturalWidth > 0)") == [True, True]
        assert "zxremoved" not in page.content()
        with page.expect_download() as download:
            page.get_by_text("Download effort.ipynb").click()
        nbformat.validate(nbformat.read(download.value.path(), 4))

        colour = "getComputedStyle(document.body).color"
        page.goto((book / "html" / "_downloads" / "columns.html").as_uri())
        assert page.evaluate(colour) == "rgb(255, 255, 255)"
        page.evaluate("localStorage.removeItem('mode')")
        page.reload()
        assert page.evaluate(colour) == "rgb(0, 0, 0)"


def test_the_numbers_of_a_figure_and_its_source_table_each_link_to_their_own_columns(book):
    links = page_of(book, "notebooks/effort").xpath(".//*[@id='fig-loop-1']/following-sibling::*[1]/a")
    described = {a.text_content(): urlsplit(a.get("href")).fragment for a in links if "columns.html" in a.get("href")}
    assert described == {"Columns and units": "fig-*.csv", "Its columns": "loop_1.csv"}


@pytest.mark.slow
def test_a_page_without_a_heading_is_named(publish):
    with pytest.raises(BuildError, match="book/references has no heading"):
        publish({"book/references.md": "Words.\n"})


@pytest.mark.slow
@pytest.mark.parametrize("species", ["southern bluefin tuna", "swordfish"])
def test_the_cover_and_the_introduction_follow_the_species(publish, species):
    start = (ROOT / "book" / "introduction.md").read_text("utf-8").partition("This paper presents")[0]
    sections = {"data": {"species": species}, "paper": Paper().model_dump(mode="json")}
    folder = publish({"book/summary.md": f"% insert: cover\n\n{start}"}, "html", **sections)
    text = page_of(folder, "book/summary").text_content()
    assert f"CPUE for {species}" in text and f"abundance of {species}." in text
    assert ("CCSBT" in text) == ("bluefin" in species)


def test_a_marked_row_is_bold_and_shaded_in_print(book):
    table = next(table for table in docx.Document(book / "paper.docx").tables if table.cell(0, 0).text == "Heading")
    assert [len(row._tr.xpath("w:tc[w:tcPr/w:shd]")) for row in table.rows] == [0, 0, 9]
    assert [len(row._tr.xpath("w:tc[.//w:b]")) for row in table.rows[1:]] == [0, 2]
    fonts = {}
    page = next(page for page in PdfReader(book / "paper.pdf").pages if "Flagged" in page.extract_text())
    page.extract_text(visitor_text=lambda text, _, __, font, ___: fonts.setdefault(text.strip()[:6], font))
    assert ["Bold" in fonts[word]["/BaseFont"] for word in ("Passed", "Flagge")] == [False, True]
    assert b"0.901" in page.get_contents().get_data()  # the grey


@pytest.mark.parametrize("name", ["html", "pdf", "docx"])
def test_a_comment_prints_under_its_exhibit_with_its_roles_notes_pictures_and_links(book, name):
    if name == "html":
        pages = [page_of(book, page) for page in ("notebooks/effort", "book/mine")]
        prose = ".//text()[not(ancestor::details|ancestor::*[contains(@class, 'exhibit-links')])]"
        text = " ".join(piece for page in pages for piece in page.xpath(prose))
        links, has_picture = pages[0].xpath(".//a/@href"), (book / "html" / "_images" / "map.png").is_file()
        assert "../book/mine.html" in links
    elif name == "pdf":
        text, pages = " ".join(pdf_pages(book, "paper")), PdfReader(book / "paper.pdf").pages
        links = [note.get_object().get("/A", {}).get("/URI") for page in pages for note in page.get("/Annots", ())]
        has_picture = (31, 17) in [image.image.size for page in pages for image in page.images]
    else:
        document = docx.Document(book / "paper.docx")
        notes = zipfile.ZipFile(book / "paper.docx").read("word/footnotes.xml").decode()
        text = " ".join(document.element.xpath("//w:t/text()")) + notes
        links = [relation.target_ref for relation in document.part.rels.values()]
        has_picture = (31, 17) in [
            (part.image.px_width, part.image.px_height) for part in document.part.package.image_parts
        ]
    under = (
        r"Loop 0.{,200}zqfirst in\s+2014.{,20}Candy",
        r"Loop 1.{,60}zqsecond",
        "Flagged.*zqthird.*zqfourth.{,3}zqafter",
    )
    assert all(re.search(pattern, " ".join(text.split())) for pattern in under)
    assert re.findall(r"zqnote(one|two)", text) == ["one", "two"]
    assert LINK in links
    assert has_picture


@pytest.mark.slow
def test_a_comment_that_is_not_printed_is_named_with_the_reason(publish, capsys):
    names = ("fig-elsewhere.md", "fig-haul-trawl.md", "fig-sometimes.md", "fig-loop-7.md", "fig-loop-0.md.txt")
    publish(comments(dict.fromkeys(names, "Words.")))
    lines = capsys.readouterr().err.splitlines()
    said = {name: line for name in names for line in lines if f"book/comments/{name} is not printed" in line}
    assert [said[name].startswith("Warning") for name in names] == [False, False, True, True, True]
    assert "leaves out its chapter (unbuilt)" in said["fig-haul-trawl.md"]
    assert "Did you mean 'fig-loop-" in said["fig-loop-7.md"]


def test_a_comments_faults_are_told_by_its_own_file_and_line(publish, capsys):
    faults = {
        "{value}`last_yaer`": "last_year",
        "{numref}`fig-none`": "Check the label",
        "{cite:p}`candy2005`": "candy2004",
        "![](absent.png)": "Give its path",
        "```{r}\n```": "remove the braces",
    }
    texts = {"fig-loop-0.md": "\n\n".join(faults), "Tab-Checks.md": "10^6^[^a]\n\n[^a]: {value}`none`"}
    with pytest.raises(BuildError) as caught:
        publish(comments(texts | {"tab-cheks.md": "Words."}))
    for position, remedy in enumerate(faults.values()):
        assert re.search(f"book.comments.fig-loop-0.md:{1 + 2 * position}: .*{remedy}", str(caught.value))
    assert re.search("book.comments.Tab-Checks.md:3: .*'none'", str(caught.value))
    assert re.search("book/comments/tab-cheks.md: the book has no .* Did you mean 'tab-checks'", str(caught.value))
    assert "book/comments/Tab-Checks.md:1: this prints as typed" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("text", "fault"), [(r"$\logit p$", "cannot be printed"), ("50°S", "not UTF-8")])
def test_a_comment_that_cannot_be_read_or_printed_is_named(publish, text, fault):
    with pytest.raises(BuildError, match=f"book.comments.tab-mine.md:3: .*{fault}"):
        publish(comments({"tab-mine.md": f"Fine.\n\n{text}"}), "pdf")


@pytest.mark.parametrize("cases", [{}, {"No area 5": {"data.areas": [4, 7]}}])
def test_the_table_of_settings_has_the_sections_that_notebooks_were_given(cases):
    cell = {"metadata": {"tags": ["injected-parameters"]}, "source": "gam = {}\nsensitivity = {}"}
    notebook = Executed.parse("indices", json.dumps({"cells": [cell], "metadata": {}}))
    settings = {"chapters": ["indices"], "gam": {"gamma": 2}, "trees": {"bags": 5}, "sensitivity": cases}
    rows = appendix.settings({"settings": settings}, {"indices": notebook}).replace("\\", "").splitlines()[5:-1]
    assert rows[:2] == ["| chapters | indices |", "| gam | gamma: 2 |"]
    assert rows[2:] == ["| sensitivity.No area 5 | data.areas: 4, 7 |"] * len(cases)
