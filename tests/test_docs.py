import re

import pytest
import yaml
from support import ROOT, commands, examples, sbt_cpue

from sbt_cpue.settings import CHAPTERS, Exhibit, Hauls, Settings
from sbt_cpue.settings.loading import load_settings, validate

PAGES = ["README.md", "data/README.md", *(f"docs/{path.name}" for path in sorted((ROOT / "docs").glob("*.md")))]


def test_the_settings_shown_are_valid():
    shown = [validate(yaml.safe_load(block)) for page in PAGES for block in examples(page, "yaml")]
    assert shown
    assert Settings() not in shown


def test_every_setting_is_described():
    parts = {part.split()[0]: part for part in (ROOT / "docs" / "settings.md").read_text("utf-8").split("## ")}
    sections = {
        name: field.annotation
        for name, field in Settings.model_fields.items()
        if name not in ("chapters", "sensitivity")
    }
    for name, section in (sections | {"hauls": Hauls, "exhibits": Exhibit}).items():
        keys = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", parts[name], re.M)))
        assert sorted(keys) == sorted(section.model_fields)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", (ROOT / page).read_text("utf-8")):
        file = (ROOT / page).parent / target
        assert file.exists(), target
        headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.M) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w-]", "", text.replace(" ", "-")) for text in headings], anchor


@pytest.mark.parametrize("file", sorted((ROOT / "data" / "settings").glob("*.yml")), ids=lambda file: file.name)
def test_ready_settings_look_for_their_inputs_in_data(file):
    settings = load_settings(file)
    assert settings.data.file.resolve().parent == ROOT / "data"
    assert set(settings.chapters) <= set(CHAPTERS)


@pytest.mark.slow
def test_the_readmes_settings_for_real_data_give_an_index(shared, tmp_path):
    sbt_cpue("init", tmp_path)
    (tmp_path / "data" / "CEData_Longline.xlsx").write_bytes((shared / "data" / "CEData_Longline.xlsx").read_bytes())
    check, build = (words[1:] for words in commands("README.md") if "public_workbook" in words[-1])
    assert "public longline workbook" in sbt_cpue(*check, cwd=tmp_path).stdout
    assert "\n2021,w0.8," in sbt_cpue("index", *build[1:], cwd=tmp_path).stdout


def test_no_command_has_single_quotes_which_cmd_exe_would_pass_on():
    blocks = [block for page in PAGES for kind in ("sh", "bat") for block in examples(page, kind)]
    assert [block for block in blocks if re.search(r"\s'", re.sub(r'"[^"]*"|#.*', "", block))] == []
    files = [*(ROOT / page for page in PAGES), *(ROOT / "src").rglob("*.py"), *(ROOT / "data").glob("settings/*.yml")]
    quoted = re.compile(r"(--set|--out|--settings|sbt-cpue (init|verify|build|run)) '(?!$)", re.M)
    assert [file.name for file in files if quoted.search(file.read_text("utf-8"))] == []


def test_the_windows_steps_need_no_activation_which_powershell_blocks():
    create, *steps = "".join(examples("README.md", "bat")).splitlines()
    assert create == "py -m venv .venv"
    assert all(step.startswith(".venv\\Scripts\\") and "activate" not in step for step in steps)
