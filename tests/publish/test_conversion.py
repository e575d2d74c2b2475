"""The steps from prose to print that need no build."""

import contextlib
import io
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest
import typst
from pypdf import PdfReader
from support import ROOT

from sbt_errors import BuildError
from sbt_publish.html import faults, prose_checks
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks import tables
from sbt_publish.notebooks.chapter import Chapter
from sbt_publish.print import article, pdf
from sbt_publish.settings import parameters
from sbt_publish.system import pandoc


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (r"As \citet{candy2004} says", "{cite:t}"),
        ("As [@candy2004] says", "{cite:p}"),
        (r"Figure \ref{fig-map}", "{numref}"),
        (r"\textit{Thunnus}", "Use Markdown"),
        ("10^6^ hooks", "<sup>"),
        ("5*3*2 cells", "Write ×"),
        ("Text^[a note]", "[^name]"),
        ("![](my map.png)", "angle brackets"),
        ('<iframe src="a"></iframe>', "Use a picture"),
        ("```{raw} latex", "Write it as Markdown"),
        ("<!-- never closed", "End it"),
        ("[^a]: Nothing refers to it.", "Put its"),
        ("[^a]: A note[^b] in a note.\n\nText[^a]", "within a footnote"),
        (r"$\color{red}{x}$", "without its colours"),
        (r"$$\begin{array}{c|c} 1 & 2 \end{array}$$", "without its rules"),
    ],
)
def test_a_habit_from_elsewhere_is_named_with_its_line(text, remedy):
    (warning,) = prose_checks.warnings("book/mine.md", f"# Mine\n\n{text}\n")
    assert warning.startswith("book/mine.md:3: ")
    assert remedy in warning
    assert not list(prose_checks.warnings("book/mine.md", f"````text\n{text}\n````\n"))


def test_a_dollar_sign_in_maths_raises_no_alarm():
    assert not list(prose_checks.warnings("book/mine.md", r"At $\$5$, or \$6, $\alpha$ is high."))


def test_cells_beyond_the_headings_and_a_stray_percent_sign_are_named():
    text = "| a |\n|---|\n| 1 | 2 |\n\nIt fell by 95\n% in all.\n"
    assert [warning.split(":")[1] for warning in prose_checks.warnings("page.md", text)] == ["3", "6"]


def test_the_packaged_pages_raise_only_the_reminder_of_the_placeholder():
    files = [*ROOT.glob("book/*.md"), *ROOT.glob("notebooks/*.md")]
    found = [
        w for file in files for w in prose_checks.warnings(file.relative_to(ROOT).as_posix(), file.read_text("utf-8"))
    ]
    assert [warning[:39] for warning in found] == ["The discussion is still the placeholder"]
    assert not list(prose_checks.warnings("book/discussion.md", "# Discussion\n\nMy own words."))


def test_words_that_pandoc_leaves_out_are_named(tmp_path):
    html = "<div><p>Kept</p><main>Inside</main></div>"
    lost = article.lost_words(html, pandoc.convert(html, tmp_path, "typst").decode())
    (warning,) = faults.left_out(lost, {"book/mine.md": "# Mine\n\nKept"}, "paper.pdf")
    assert warning.startswith("book/mine.md:3: paper.pdf lacks “Kept”.")


def test_print_does_not_depend_on_the_locale_the_line_ends_or_the_code_page_of_windows(tmp_path, monkeypatch):
    # In CP-1252, %s matches the second byte of a no-break space.
    (tmp_path / "pandoc").mkdir()
    (tmp_path / "pandoc" / "init.lua").write_text("""
        local gsub, plain = string.gsub, false
        function os.setlocale(name) plain = name == "C" end
        function string.gsub(text, pattern, ...)
          return gsub(text, plain and pattern or gsub(pattern, "%%s", "[%%s\\160]"), ...)
        end""")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    program, run = pandoc.program(), subprocess.run

    def on_windows(command, **options):
        assert not [word for word in command[1:] if "/" in word or "\\" in word]
        return run([program, "--eol=crlf", *command[1:]], **options)

    monkeypatch.setattr(subprocess, "run", on_windows)
    table = '<table data-number="1"><thead><tr><th>A</th></tr></thead><tr><td>&nbsp;</td></tr></table>'
    text = pandoc.convert(f"{table}<pre><code>one\ntwo</code></pre>", tmp_path, "typst").decode()
    assert "([A], [\xa0], )" in text.replace("~", "\xa0")
    assert "one\ntwo" in text


def test_equations_that_share_a_line_stand_apart_in_the_pdf(tmp_path):
    tex = r"\begin{aligned} a&=b & c&=d \\ e&=f \end{aligned}"
    text = pandoc.convert(f'<p><script type="math/tex">{tex}</script></p>', tmp_path, "typst").decode()
    assert re.findall(r"(wide|#h\(2em\)) *(\w)", text)[0][1:] == ("c",)
    assert len(re.findall(r"wide|#h\(", text)) == 1


def test_an_equation_stays_with_the_sentence_that_introduces_it(tmp_path):
    equation = '<div class="math" id="eq-a" data-number="1"><script type="math/tex; mode=display">a=b</script></div>'
    text = pandoc.convert(f"<p>First.</p><p>The model is</p>{equation}<p>Last.</p>", tmp_path, "typst").decode()
    assert re.findall(r"sticky: true\)\[\s*([\w ]+)", text) == ["The model is"]


@pytest.mark.parametrize(("hint", "tries"), [("please report this as a bug", 5), ("check its braces", 1)])
def test_the_floats_are_moved_and_at_last_given_up_if_typst_fails_on_them(tmp_path, monkeypatch, hint, tries):
    source, tried, usual = tmp_path / "paper.typ", [], typst.compile
    source.write_text((ROOT / "book" / "print.typ").read_text("utf-8") + '\n#floating("one")[A figure]', "utf-8")

    def failing(*arguments, **options):
        tried.append(options["sys_inputs"]["clearance"])
        return usual(*arguments, **options) if tried[-1] == "none" else usual(f'#panic("{hint}")'.encode())

    monkeypatch.setattr(typst, "compile", failing)
    with pytest.raises(BuildError, match=hint) if tries == 1 else contextlib.nullcontext():
        assert pdf._typeset(source, []).startswith(b"%PDF")
    assert len(set(tried)) == tries


def test_a_table_that_is_too_wide_is_named(capsys):
    row = "<tr>" + "<td>1234.56</td>" * 20 + "</tr>"
    article.assemble({"book/mine": f"<table>{row}</table>"}, {"root": "book/mine"})
    assert re.search("book/mine: the table .* is too wide", capsys.readouterr().err)


@pytest.mark.skipif(os.name == "nt", reason="a program there needs a suffix")
def test_a_pandoc_for_another_processor_gives_way_to_one_on_the_path(tmp_path, monkeypatch):
    working = pandoc.program()
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "pandoc").write_bytes(b"\xcf\xfa\xed\xfe not for this machine")
    (tmp_path / "files" / "pandoc").chmod(0o755)
    monkeypatch.setattr(pandoc, "package_folder", lambda _: tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BuildError, match="Install pandoc"):
        pandoc.program.__wrapped__()
    (tmp_path / "pandoc").symlink_to(working)
    assert pandoc.program.__wrapped__() == shutil.which("pandoc")


@pytest.mark.skipif(os.name == "nt", reason="a link stands in for a mapped drive")
def test_results_are_reached_from_the_resolved_sources(tmp_path):
    (tmp_path / "share" / "deep" / "source").mkdir(parents=True)
    (tmp_path / "drive").symlink_to(tmp_path / "share" / "deep")
    assert Contents(tmp_path / "drive" / "new", tmp_path / "share" / "deep" / "source").link == "/../new"


def test_the_books_own_text_in_a_csv_is_ascii_and_a_users_names_stay():
    frame = pd.DataFrame({"step": ["Area × month, 4–9, 50°S, 5°: Mohn’s ρ is −0.1"], "series": ["指数 1969–2008"]})
    expected = 'step,series\n"Area x month, 4-9, 50S, 5 deg: Mohn\'s rho is -0.1",指数 1969–2008\n'
    assert tables.csv_text(frame) == expected


def test_a_chapter_cannot_read_settings_that_it_did_not_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("warnings.showwarning", None)  # a chapter takes it over
    monkeypatch.setenv(parameters.ENVIRONMENT, str(tmp_path / "given"))
    (tmp_path / "given").write_text('{"sections": {"walks": {}}, "paths": {}}')
    settings = Chapter(walks={"kilometres": 8}).settings
    assert settings.model_dump() == {"walks": {"kilometres": 8}}
    with pytest.raises(BuildError, match="Add weather = None to its parameters cell"):
        _ = settings.weather


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "small"])
def test_a_long_table_leaves_at_least_three_rows_on_each_page(kind, tmp_path):
    rows = "".join(f"<tr><td>R{row}</td><td>1</td></tr>" for row in range(24))
    html = f'<table id="tAT" class="{kind}" data-number="1"><thead><tr><th>A</th><th>B</th></tr></thead>{rows}</table>'
    table = pandoc.convert(html, tmp_path, "typst").decode()
    # It starts ever lower on the page, so that the break passes every row.
    parts = [f"#v({12 + 0.25 * at}cm){table.replace('AT', str(at))}#pagebreak(weak: true)" for at in range(50)]
    source = (ROOT / "book" / "print.typ").read_text("utf-8") + "\n" + "\n".join(parts)
    pages = PdfReader(io.BytesIO(typst.compile(source.encode()))).pages
    counts = {len(re.findall(r"R\d", page.extract_text())) for page in pages}
    assert {3, 21} <= counts and not counts & {1, 2}
