"""One small build of every chapter on the simulated fishery, with awkward text wherever a user can put some."""

import json
import re

import docx
import lxml.html
import openpyxl
import pandas as pd
import pytest
import yaml
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader
from support import ROOT, SMALL, examples, pdf_pages, published, sbt_cpue, sets, unpacked

from sbt_publish.html import folds
from sbt_publish.notebooks.executed import Executed, joined
from sbt_publish.output import columns

pytestmark = pytest.mark.slow
TITLE = "Cost $5 and $6 #1 @home <b>bold</b> a_b_c 2*x*3 \\n"
AUTHOR, SERIES = "水産研究 수산과학 <i>&amp;", "=SUM(A1) $x^$ _y_ <b> 指数"
DOCUMENTS = ("paper", "supplement")
OF_RECORDS = (
    r"residual|fitted|(fig|structure)-quantiles|fig-(tree-)?hooks(-by-year)?$|fig-(tree-|backtest-)?map|tree-(agreement|cpue)"
    r"|tweedie-(zeros|envelopes|root|simulated)"
)
WITH_DOTS = ("fig-field-years", "fig-field-months", "fig-field-cv", "fig-gam-years")  # where the fleet fished
EXHIBITS = {"chambers2014": (15, 1), "boero2010": (10, 0), "candy2004": (12, 0), "venables2003": (30, 4)}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    series = pd.DataFrame({"Year": range(2011, 2021), SERIES: range(10, 20)})
    series.to_csv(folder / "series.csv", index=False)
    settings = {
        "paper": {"title": TITLE, "authors": [AUTHOR], "document_number": "ESC/#1_$"},
        "data": {"years": [2009, 2020]},
        "comparison": {"series": ["series.csv"]},
    }
    (folder / "paper.yml").write_text(yaml.safe_dump(settings), "utf-8")
    (folder / "notebooks").mkdir()
    (folder / "notebooks" / "effort.md").write_text(examples("docs/architecture.md", "markdown", "````")[0], "utf-8")
    toc = (ROOT / "_toc.yml").read_text("utf-8")
    (folder / "_toc.yml").write_text(toc.replace("/data\n", "/data\n      - file: notebooks/effort\n"), "utf-8")
    (folder / "log").write_text(sbt_cpue("build", *sets(*SMALL), cwd=folder).stderr, "utf-8")
    return folder / "_build"


@pytest.fixture(scope="module")
def pages(book):
    return pdf_pages(book)


@pytest.fixture
def visit(browser, book):
    page, faults = browser.new_page(), []
    page.on("requestfailed", lambda request: "ABORTED" in request.failure or faults.append(request.url))
    page.on("pageerror", faults.append)

    def go(name):
        page.goto((book / "html" / name).as_uri())
        return page

    yield go
    page.close()
    assert not faults


def html_of(book):
    return "".join(path.read_text("utf-8") for path in (book / "html").rglob("*.html"))


def test_all_72_published_exhibits_are_in_the_html_and_the_pdf(book, pages):
    exhibits = pd.read_csv(book / "results" / "exhibits.csv")
    assert list(exhibits.columns[:4]) == ["source", "exhibit", "label", "chapter"]
    assert sorted(zip(exhibits["source"], exhibits["exhibit"], strict=True)) == sorted(
        (source, f"{kind} {number + 1}")
        for source, counts in EXHIBITS.items()
        for kind, count in zip(("Figure", "Table"), counts, strict=True)
        for number in range(count)
    )
    html = html_of(book)
    printed = re.sub(r"\W", "", "".join(pages))
    for label in exhibits["label"]:
        caption = re.search(f'id="{label}">.*?caption-number">(.*?)<.*?caption-text">([^<]*)', html, re.S)
        assert re.sub(r"\W", "", caption[1] + caption[2])[:25] in printed, label


def test_the_manuals_example_chapter_builds_among_the_others(pages):
    assert re.search(r"Effort was \w+ in 20\d\d \(Figure \d+\)", " ".join(pages))


def test_the_paper_is_about_the_primary_model_and_the_rest_is_in_the_supplement(book):
    numbers = dict(re.findall(r'id="((?:fig|tab)-[^"]*)">.*?caption-number">\w+\s(S?\d+)', html_of(book), re.S))
    in_paper = {label for label, number in numbers.items() if number.isdigit()}
    assert in_paper >= {"fig-headline-index", "tab-variance-components", "tab-checks", "tab-sensitivity", "tab-index"}
    assert not [label for label in in_paper if re.search("gam|field|tree|tweedie|structure|validation", label)]
    for kind in ("fig", "tab"):
        given = [number for label, number in numbers.items() if label.startswith(kind)]
        count = sum(map(str.isdigit, given))
        expected = [*map(str, range(1, count + 1)), *(f"S{at}" for at in range(1, len(given) - count + 1))]
        assert sorted(given) == sorted(expected)
    paper = pdf_pages(book, "paper")
    assert len(paper) <= 22
    assert re.search(r"Figure 1 ?\. ", " ".join(paper[:2]))


def test_an_optional_section_shows_only_with_something_in_it(book):
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/*.md"))
    titles = re.findall(r'"optional"\]\}\s+(?:\(.*\)=\s+)?## (.*)', sources)
    shown = [title for title in titles if re.search(f"</span>{re.escape(title)}<a", html_of(book))]
    assert 0 < len(shown) < len(titles)  # the data have squares, and no ages are asked for


def test_the_fixed_result_files_start_with_their_fixed_columns(book):
    for name, headings in {
        "indices": "year,series,estimate,lower,upper,cv",
        "variance_components": "term,variance,sd",
        "structures": "year,model,weighting,estimate",
        "tweedie_variances": "data,model,term,variance",
        "tree_errors": "scheme,sample,stage,error",
        "operating_model_cpue": "Year,CPUE,CV",
    }.items():
        assert (book / "results" / f"{name}.csv").read_text("utf-8").startswith(headings)


def test_the_books_own_text_in_the_results_is_ascii(book):
    for path in [*(book / "results").glob("*.csv"), *(book / "results").glob("*.txt")]:
        assert path.read_text("utf-8").replace(SERIES, "").isascii(), path.name


def test_index_prints_the_rows_of_the_book(book):
    printed = sbt_cpue("index", *sets(*SMALL), cwd=book.parent).stdout
    assert printed == (book / "results" / "indices.csv").read_text("utf-8")


def test_provenance_has_format_1(book):
    record = json.loads((book / "provenance.json").read_text("utf-8"))
    keys = "format_version package libraries simulated inputs settings seeds notebooks results exhibits"
    assert (record["format_version"], list(record)) == (1, keys.split())


@pytest.mark.parametrize("document", DOCUMENTS)
def test_the_pdf_is_a_working_paper(book, document):
    pages = pdf_pages(book, document)
    assert "CCSBT Extended Scientific Committee" in pages[0]
    assert all("Simulated data" in page and "ESC/#1_$" in page for page in pages)
    assert all(page.endswith(str(number)) for number, page in enumerate(pages[1:], start=2))
    assert not re.search(r"\b(nan|None(?! of)|inf)\b|\{\w+\}`|\\(log|sigma)|import ", " ".join(pages))


def test_quotation_marks_are_curly(book):
    for path in [*(book / "html" / "book").glob("*.html"), *(book / "html" / "notebooks").glob("*.html")]:
        page = lxml.html.fromstring(path.read_text("utf-8"))
        prose = page.xpath("//article//text()[not(ancestor::pre|ancestor::code|ancestor::*[contains(@class, 'math')])]")
        assert not [text for text in prose if re.search("['\"]", text)], path.name


@pytest.mark.parametrize("document", DOCUMENTS)
def test_references_within_a_document_are_links_in_print(book, document):
    file = docx.Document(book / f"{document}.docx")
    number = r"S\d+" if document == "supplement" else r"\d+"
    references = len(re.findall(rf"\((?:Figure|Table) {number}\)", " ".join(pdf_pages(book, document))))
    assert sum(len(page.get("/Annots", ())) for page in PdfReader(book / f"{document}.pdf").pages) >= references > 10
    assert len(file.element.xpath("//w:instrText[starts-with(., ' REF ')]")) >= references


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_word_file_has_styles_native_tables_and_equations(book, name):
    document = docx.Document(book / f"{name}.docx")
    xml, section = document.element.xml, document.sections[-1]
    styles = {paragraph.style.name.lower() for paragraph in document.paragraphs}
    assert {"title", "heading 1", "heading 2", "image caption", "table caption"} <= styles
    assert len(document.tables) > 8
    assert "<m:oMath" in xml
    assert "ESC/#1_$" in section.header.paragraphs[0].text
    assert "PAGE" in section.footer.part.blob.decode()
    pictures = document.element.xpath("//wp:docPr")
    assert len(pictures) > (5 if name == "paper" else 40)
    assert all(picture.get("descr") for picture in pictures)


def test_a_users_text_stays_text(book, pages):
    assert "<b>bold" not in html_of(book)
    assert TITLE in pages[0]
    assert "<i>&amp;" in pages[0]
    assert SERIES[:-3] in " ".join(pages)
    text = " ".join(paragraph.text for paragraph in docx.Document(book / "paper.docx").paragraphs)
    assert all(part in text for part in (TITLE, AUTHOR, SERIES))
    cells = [c for sheet in openpyxl.load_workbook(book / "results" / "all_tables.xlsx") for row in sheet for c in row]
    assert any(SERIES in str(cell.value) for cell in cells)
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_japanese_and_korean_are_printed_or_named_as_missing(book, pages):
    log = (book.parent / "log").read_text("utf-8")
    assert all(character in pages[0] or f"U+{ord(character):04X}" in log for character in "水産수산")


def test_nothing_published_holds_a_local_path(book):
    for name, content in published(book).items():
        content = unpacked(content)
        assert not [path for path in (book.parent, ROOT, "site-packages") if str(path).encode() in content], name


def test_the_browser_shows_a_users_text_as_text(visit):
    page = visit("book/summary.html")
    assert TITLE in page.title()
    expect(page.locator("article")).to_contain_text(TITLE)
    expect(page.locator("article")).to_contain_text(AUTHOR)
    expect(page.locator(".navbar-brand")).to_contain_text(TITLE)
    expect(visit("notebooks/comparison.html").locator("article")).to_contain_text(SERIES)


def test_maths_and_figures_show_without_a_network(visit):
    page = visit("notebooks/indices.html")
    expect(page.locator("div.math mjx-container").first).to_be_visible(timeout=30_000)
    assert page.locator("mjx-merror").count() == 0
    assert page.eval_on_selector_all("figure img", "all => all.length && all.every(i => i.naturalWidth && i.alt)")
    expect(page.get_by_text("Simulated data").first).to_be_visible()


def test_code_is_folded_and_a_figure_links_to_its_notebook_and_numbers(visit, book):
    page, notebook = visit("notebooks/indices-supplement.html"), book / "notebooks" / "indices.ipynb"
    expect(page.locator("article details pre").first).to_be_hidden()
    page.locator("article details summary").first.click()
    expect(page.locator("article details pre").first).to_be_visible()
    links = [link.get_attribute("href") for link in page.locator("#fig-indices + .exhibit-links a.download").all()]
    linked = [(book / "html" / "notebooks" / link).read_bytes() for link in links]
    code = [[cell["source"] for cell in json.loads(text)["cells"]] for text in (linked[0], notebook.read_bytes())]
    assert code[0] == code[1]
    assert linked[1:] == [(book / "results" / name).read_bytes() for name in ("fig-indices.csv", "indices.csv")]
    with page.expect_download() as download:
        page.locator("#fig-indices + .exhibit-links a.download").first.click()
    assert (download.value.suggested_filename, download.value.path().read_bytes()) == ("indices.ipynb", linked[0])


def test_every_figure_publishes_all_its_series_unless_it_shows_records(book):
    notebooks = [Executed.read(path) for path in book.glob("notebooks/*.ipynb")]
    records = [record for notebook in notebooks for record in notebook.records("figure")]
    assert len(records) > 50
    for record in records:
        shows_records = re.search(OF_RECORDS, record["label"])
        assert record["drawn"] or shows_records, record["label"]
        if record["label"] in WITH_DOTS:
            rows = pd.read_csv(book / "results" / record["drawn"])
            assert set(rows.query("mark == 'not listed'")["series"]) == {"Dots"} and "square" in set(rows["mark"])
        elif record["drawn"]:
            marks = pd.read_csv(book / "results" / record["drawn"])["mark"]
            assert len(marks) > 0 and ("not listed" in set(marks)) == bool(shows_records), record["label"]


def test_no_figure_takes_over_60_percent_of_a_page_or_uses_a_term_that_the_paper_does_not(book):
    for path in (book / "figures").iterdir():
        width, height = Image.open(path).size
        assert 16 * height / width < 0.6 * 29.7, path.name  # centimetres
    for path in (book / "results").glob("fig-*.csv"):
        assert not re.search(r"(?i)\b(widened|headline|field|replay|backtest|runaway)\b", path.read_text("utf-8")), path


def test_every_column_of_every_packaged_result_is_described(book):
    table = pd.read_csv(book / "results" / columns.FILE)
    lacking = table.loc[table["description"] == columns.UNDESCRIBED, ["file", "column"]].to_numpy().tolist()
    assert lacking == [["yearly_hooks.csv", "year"], ["yearly_hooks.csv", "hooks"]]  # of the manual's example
    names = {path.name for path in (book / "results").glob("*.csv") if not path.name.startswith("fig-")}
    assert names - set(table["file"]) == {columns.FILE}


def test_every_cell_that_computes_can_be_unfolded(book):
    pages = (lxml.html.fromstring(path.read_text("utf-8")) for path in (book / "html").rglob("*.html"))
    folded = "".join("".join(fold.text_content().split()) for page in pages for fold in page.iter("details"))
    for path in book.glob("notebooks/*.ipynb"):
        cells = [cell for cell in Executed.read(path).cells if cell.get("execution_count")][2:]  # after the settings
        assert cells, path.name
        for cell in cells:
            source = joined(cell["source"])
            assert folds.is_prose(source) or "".join(source.split()) in folded, f"{path.name}: {source}"


def test_the_first_page_leads_to_the_table_of_years_by_methods(visit):
    page = visit("book/summary.html")
    page.get_by_role("link", name="Every method, with intervals").click()
    expect(page.locator("#tab-methods-by-year")).to_be_in_viewport(timeout=30_000)
    expect(page.locator("#tab-methods-by-year th")).to_have_count(8)
    assert page.eval_on_selector("#tab-methods-by-year", "table => table.offsetWidth <= table.parentNode.offsetWidth")


def test_navigation_and_search_work_from_a_folder(visit):
    page = visit("index.html")
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Diagnostics").first.click()
    expect(page.locator("article h1")).to_contain_text("Diagnostics")
    page.locator("a.right-next").click()
    expect(page.locator("article h1")).to_contain_text("Indices of abundance")
    page.wait_for_load_state()
    page.locator("button.search-button-field:visible").first.click()
    page.locator("input[type=search]:visible").fill("retrospective")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results li").first).to_contain_text("Diagnostics", timeout=30_000)
