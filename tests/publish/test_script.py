"""Reading a notebook in each format, choosing among files of one name, and recognising the package's code."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import jupytext
import nbformat
import pytest
from support import ROOT

from sbt_errors import BuildError, InputError
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.running import sharing
from sbt_publish.sources import Sources

NOTEBOOK = """\
---
diary:
  release: 0.4.0
---

# Effort

```{code-cell}
:tags: [parameters]
data = None
```

```{code-cell}
chapter = sbt.Chapter(data=data)
# copy of last year's table
# !important
hooks = load(2)
chapter.stop_if(hooks.empty, "No effort.")
caption = chapter.fill("Hooks to {{ last }}.")
chapter.figure("fig-hooks", draw(hooks), caption, alt="A line.")
chapter.table("tab-hooks", hooks, "Hooks.", {})
```

+++ {"tags": ["supplement"]}

## Peak

Effort was highest in {{ hooks.drop(last).idxmax() }}.

(sec-more)=
## More

Plain.
"""


def cells(script):
    return [(cell.cell_type, cell.source, cell.metadata["tags"]) for cell in script.runnable().cells]


def converted(form):
    notebook = Script(ROOT / "a.md", NOTEBOOK.encode()).notebook
    notebook.metadata["jupytext"] = {"notebook_metadata_filter": "diary", "comment_magics": False}
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return jupytext.writes(notebook, form).replace("comment_magics", "unused")


@pytest.mark.parametrize("form", ["md:myst", "md", "py:percent", "py:light", "Rmd", "ipynb"])
@pytest.mark.parametrize("windows", [False, True])
def test_every_format_gives_the_same_cells_and_a_comment_stays_a_comment(form, windows, save):
    text = converted(form)
    content = b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode() if windows else text.encode()
    script, original = Script.read(save(content, f"a.{form.partition(':')[0]}")), Script.read(save(NOTEBOOK, "b.md"))
    assert (script.release, script.parameters_cell) == ("0.4.0", "data = None")
    for ours, theirs in zip(cells(script), cells(original), strict=True):
        assert ours[1].partition(", at=")[0] == theirs[1].partition(", at=")[0] and ours[2] == theirs[2]
    if form != "ipynb":
        lines = text.splitlines()
        starts = [int(cell.metadata["at"].split(":")[1]) for cell in script.runnable().cells if "at" in cell.metadata]
        assert [lines[start - 1].lstrip("# ")[:7] for start in starts] == ["data = ", "chapter", "Effort "]


def test_each_heading_starts_a_markdown_cell_unless_it_lies_in_a_block_or_a_condition(save):
    more = "\n{% if a %}\n## Perhaps\n{% endif %}\n\n:::{note}\n## Note\n:::\n\n```\n# Code\n```\n<!--\n# Old\n-->\n"
    found = cells(Script.read(save(NOTEBOOK + more, "a.md")))[3:]
    assert found[0] == ("markdown", "## Peak", ["supplement"])
    assert found[2] == ("markdown", "(sec-more)=\n## More", [])
    assert [tags for *_, tags in found[1::2]] == [["template"]] * 2 and len(found) == 4
    assert more.replace("\n# Old\n", " \n\n ") in found[3][1]


def test_the_markdown_of_an_earlier_release_is_no_template(save):
    text = "# %% [markdown]\n# {{ a }}\n\n# %%\n"
    assert cells(Script.read(save(text + "import diary", "a.py")))[0][0] == "markdown"
    assert cells(Script.read(save(text + "import diary as sbt", "a.py")))[0][0] == "code"
    assert cells(Script.read(save(NOTEBOOK.replace("0.4.0", "0.3.0"), "a.md")))[-1][0] == "markdown"


def test_a_command_that_is_not_run_and_a_file_that_is_not_utf8_are_named(save):
    assert "%run" in Script.read(save("# %%\n# %run weights.py\n# %matplotlib inline\n", "a.py")).warnings[0]
    with pytest.raises(BuildError, match=r"a\.md:2: this is not UTF-8"):
        cells(Script.read(save("# A\n5°S".encode("cp1252"), "a.md")))


def test_of_two_files_of_one_name_the_authors_is_taken_and_two_that_differ_are_refused(save, tmp_path):
    def taken(name):
        return Sources(tmp_path).notebooks([name])[name].name

    save((ROOT / "notebooks" / "model.md").read_bytes(), "notebooks/model.md")
    save("# %%\n1\n", "notebooks/model.py")
    assert taken("model") == "model.py"

    text = save(NOTEBOOK, "notebooks/mine.md")
    twin = save(converted("ipynb"), "notebooks/mine.ipynb")
    assert taken("mine") == "mine.md"
    save(NOTEBOOK + "More.", text)
    with pytest.raises(InputError, match=r"mine\.md and notebooks/mine\.ipynb are the same chapter"):
        taken("mine")
    assert taken("model") == "model.py"

    save(converted("ipynb").replace('"unused": false', '"formats": "ipynb,md:myst"'), twin)
    os.utime(twin, (1e9, 1e9))
    assert taken("mine") == "mine.md"
    os.utime(text, (1, 1))
    with pytest.raises(InputError, match="same chapter"):
        taken("mine")


REWORDINGS = [
    ("Plain.", "In {{ last }} it was {{ hooks.max() | number }}, or {{ sbt.words.amount(hooks.iloc[-1]) }}."),
    ("{{ hooks.drop(last).idxmax() }}", "some year"),
    ("Plain.", "{{ '{:.1f}'.format(hooks.quantile(0.5)) }}, {{ hooks | from_to(sbt.words.number) }}"),
    ("No effort.", "There is no effort in {{ last }}."),
    ("Hooks to {{ last }}.", "Effort."),
    ('"A line."', '"A curve."'),
    ('"Hooks."', '"The hooks."'),
    ("hooks = load(2)\n", "hooks = load(\n    2,  # mine\n)\n```\n\nWords between.\n\n```{code-cell}\n"),
    ("hooks = load(2)\n", "hooks = load(2)\nchapter.finding('Ours.')\n"),
]
CHANGES = [
    ("load(2)", "load(2.0)"),
    ("hooks = load(2)\n", "hooks = load(2)\nhooks[0] = 0\n"),
    ("hooks = load(2)\n", "hooks = load(2)\n%run mine.py\n"),
    ("hooks = load(2)\n", "hooks = load(2)\nchapter.write(f'{hooks.pop(0)}')\n"),
    ('"fig-hooks"', '"fig-other"'),
    (":tags: [parameters]\n", ""),
    ("```{code-cell}\nchapter", "```{code-cell}\n:tags: [skip-execution]\nchapter"),
    ("drop(last)", "drop(last, inplace=True)"),
    ("Plain.", "{{ hooks.pop(last) }}"),
    ("Plain.", "{{ hooks.dropna(inplace=True) }}"),
    ("Plain.", "{{ years | from_to(hooks.pop) }}"),
    ("Plain.", "{{ sbt.words.span(years, form=hooks.pop) }}"),
    ("Plain.", "{{ pd.read_csv('quota.csv').tonnes.sum() }}"),
    ("Plain.", "{% set max = hooks.clear %}{{ max() }}"),
    ("Hooks to {{ last }}.", "{{ hooks.update(other) }}"),
    ("No effort.", "{{ hooks.clear() }}"),
]


@pytest.mark.parametrize("edit", [*REWORDINGS, *CHANGES], ids=lambda edit: edit[1][:40])
def test_a_notebook_is_the_packages_own_whatever_its_prose_but_not_with_other_code(edit, save, monkeypatch):
    monkeypatch.setattr(project(), "packaged", save(NOTEBOOK, "package/notebooks/walks.md").parents[1])
    assert edit[0] in NOTEBOOK
    assert sharing.is_packaged(Script.read(save(NOTEBOOK.replace(*edit), "walks.md"))) == (edit in REWORDINGS)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_what_an_author_adds_or_changes_in_a_clone_is_not_the_packages(save, tmp_path, monkeypatch):
    monkeypatch.setattr(project(), "packaged", tmp_path)
    ours, mine = (save(NOTEBOOK, f"notebooks/{name}.md") for name in ("walks", "mine"))
    for command in ("init", "add .", "-c user.name=a -c user.email=a@example.org commit --no-gpg-sign -m Start"):
        subprocess.run(["git", *command.split()], cwd=tmp_path, capture_output=True, check=True)
    assert not sharing.is_packaged(Script.read(mine))
    assert sharing.is_packaged(Script.read(save(NOTEBOOK + "Reworded.", ours)))
    assert not sharing.is_packaged(Script.read(save(NOTEBOOK.replace(*CHANGES[1]), ours)))


def percent_script(imports, more=""):
    text = f"# %%\n{imports}\n\n# %% [markdown]\n# It is {{% if n %}}large{{% endif %}}.\n{more}"
    return Script(Path("own.py"), text.encode())


@pytest.mark.parametrize("imports", ["from diary import Analysis, Chapter", "import diary; diary.Chapter()"])
def test_a_script_has_templates_however_it_imports_the_package(imports):
    assert percent_script(imports).has_templates and not percent_script(imports).warnings


def test_what_a_script_leaves_unfilled_or_unprinted_is_named():
    unfilled, unprinted = percent_script(
        "from diary.publish.chapter import Chapter", "\n# %% [raw]\n# Words\n"
    ).warnings
    assert "a raw cell is not printed" in unprinted and "printed as typed" in unfilled


def test_prose_under_an_optional_heading_is_not_optional():
    text = '```{code-cell}\nn = 1\n```\n\n+++ {"tags": ["optional"]}\n\n## Ages\n\nThere are none.\n'
    cells = Script(Path("own.md"), text.encode()).runnable().cells[1:]
    assert [(cell.source, cell.metadata["tags"]) for cell in cells] == [
        ("## Ages", ["optional"]),
        ("There are none.", []),
    ]


def test_the_authors_pages_that_are_listed_but_not_built_are_named(save, tmp_path):
    listed = ["notebooks/data", "notebooks/gam", "notebooks/quota_v1.2", "notebooks/own.md", "book/appendix_gam"]
    save(json.dumps({"root": "book/summary", "chapters": [{"file": page} for page in listed]}), "_toc.yml")
    for name in ("quota_v1.2", "own"):
        save(NOTEBOOK, f"notebooks/{name}.md")
    own, appendix = Sources(tmp_path).left_out(["data", "quota_v1.2"])
    assert "notebooks/own, but it is left out" in own and "book/appendix_gam" in appendix


def read(text, name="a.md"):
    return Script(Path(name), text.encode())


CELL = "```{code-cell}\nn = 1\n```\n"


@pytest.mark.parametrize(
    "cell", ["``` {code-cell}\nn = 2\n```", ":::{code-cell} ipython3\nn = 2\n:::", "~~~~ {Code-Cell}\nn = 2\n~~~~"]
)
@pytest.mark.parametrize("before", ["", CELL])
def test_every_fence_that_myst_allows_is_a_cell_but_not_in_an_example(cell, before):
    found = cells(read(f"{before}{cell}\n\n`````md\n{cell}\n`````\n"))
    assert [source for kind, source, _ in found if kind == "code"] == ["n = 1"] * bool(before) + ["n = 2"]
    assert cell in found[-1][1]


def test_a_cell_loads_its_code_from_a_file(save):
    script = Script.read(save("# A\n\n```{code-cell}\n:load: ../more.py\n```\n", "notebooks/a.md"))
    with pytest.raises(BuildError, match=r"a\.md:\d: cannot load \.\./more\.py"):
        cells(script)
    save("n = 2", "more.py")
    assert cells(script)[-1][1] == "n = 2"


@pytest.mark.parametrize("sign", "\v\f\x1c\x85\u2028\u2029")
def test_a_pasted_line_break_moves_no_cell(sign):
    found = cells(read(f"One{sign}two.\n\n```{{code-cell}}\nn = '{sign}'\n```\n\nEnd.\n"))
    assert [source for _, source, _ in found] == ["One two.", f"n = '{sign}'", "End."]


@pytest.mark.parametrize(
    ("options", "tags"),
    [
        (":tags: [remove_output, Remove-Input, my_tag]", ["remove-output", "remove-input", "my_tag"]),
        (":tags: [remove_cell hide-input]", ["remove-cell", "hide-input"]),
        ("---\nmystnb:\n  remove_code_outputs: true\n---", ["remove-output"]),
    ],
)
def test_other_spellings_of_a_tag_are_followed(options, tags):
    script = read(f"```{{code-cell}}\n{options}\nn = 1\n```\n")
    assert cells(script)[0][2] == tags and not script.warnings


@pytest.mark.parametrize(
    ("text", "said"),
    [
        *((f"```{{code-cell}}\n:tags: [{tag}]\nn\n```", f"7: the tag {tag}") for tag in (
            "hide-output", "hide-cell", "raises-exception", "margin", "full-width", "scroll-output", "remove-outputs",
            "paramters", "thebe-init",
        )),
        ("```{code-cell}\n:mystnb: {figure: {caption: A}}\nn\n```", "7: the option figure"),
        ("```{code-cell}\n:linenos:\nn\n```", "7: the option linenos"),
        ("```{code-cell}\n#| output: false\nn\n```", "6: the option output"),
        ('+++ {"tags": ["remove-input"]}\nWords.', "6: the tag remove-input has no effect on a Markdown"),
        ("- A\n  ```{code-cell}\n  n = 2\n  ```", "6: this cell is not run"),
        ("````{note}\n```{code-cell}\nn = 2\n```\n````", "6: this cell is not run"),
        ("A.\n{# a note", "6: this comment has no end"),
        ("A.\n$I_{{t}}$", "6: {{t}} in maths is read as TeX"),
    ],
)  # fmt: skip
def test_what_is_not_followed_is_named_with_its_line(text, said):
    (warning,) = read(f"{CELL}\n{text}\n").warnings
    assert warning.startswith(f"notebooks/a.md:{said}")


@pytest.mark.parametrize("line", ["!python mend.py", "%time n = 2", "%%capture", "files = !ls", "%load_ext rpy2"])
def test_a_command_that_jupytext_made_a_comment_is_named(line):
    (warning,) = read(f"# %%\nn = 1\n# {line}\n# 5% of the catch, != 3\n", "a.py").warnings
    assert warning.startswith("notebooks/a.py:3: the line that starts")


@pytest.mark.parametrize("value", ["", " {{ n }}"])
def test_no_comment_or_hidden_text_is_in_the_notebook_that_is_run(value):
    notes = "{# SECRET #}{#SECRET#}{#- SECRET\n\n## SECRET\n-#}<!-- SECRET -->\n% SECRET\n"
    kept = "`{# a #}` [b]{#b} ${#1}$\n\n```\n{# c #}\n% d\n```"
    hidden = '+++ {"tags": ["remove-cell"]}\nSECRET {{ n }}\n'
    script = read(f"{CELL}# A {{# SECRET #}}\n\nOne{value}.\n{notes}\n{kept}\n\n{hidden}")
    text = "\n".join(source for _, source, _ in cells(script))
    assert "SECRET" not in text and kept in text and text.startswith("n = 1\n# A\n") and not script.warnings
    assert value or text.count("{#") == kept.count("{#")


def test_a_pasted_picture_is_part_of_its_cell():
    cell = nbformat.v4.new_markdown_cell(
        "![A](attachment:my%20map.png)", attachments={"my map.png": {"image/png": "QUJD"}}
    )
    script = read(nbformat.writes(nbformat.v4.new_notebook(cells=[cell])), "a.ipynb")
    assert cells(script)[0][1] == "![A](data:image/png;base64,QUJD)"
