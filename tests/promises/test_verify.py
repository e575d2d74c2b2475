"""How `verify` judges two folders of results, within a version and across two."""

import pytest

from sbt_cpue import __version__
from sbt_cpue.book.changes import CHANGES, causes
from sbt_publish.review.verify import judge
from sbt_publish.settings.inputs import digest

INDEX = "year,series,estimate\n2001,cs,1.25\n2002,cs,0.75\n2001,vs,1.5\n2002,vs,0.5\n"
CHECKS = "check,result,finding\nZeros,passed,The model expects 12% of zeros.\nPeels,flagged,The mean error is 0.21.\n"


@pytest.fixture
def verdict(save, tmp_path):
    def compare(then, now, version="0.1.0", edits=None, changed_inputs=()):
        digests = {name: digest(save(text, f"then/{name}")) for name, text in then.items()}
        for folder, files in (("now", now), ("then", edits or {})):
            for name, text in files.items():
                save(text, f"{folder}/{name}")
        lines = []
        record = {"package": {"version": version}, "results": digests}
        agreed = judge(tmp_path / "then", tmp_path / "now", record, list(changed_inputs), lines.append)
        return agreed, "\n".join(lines)

    return compare


HARMLESS = {
    "has new columns: cv": (INDEX, INDEX.replace("\n", ",0.1\n").replace("estimate,0.1", "estimate,cv")),
    "has new rows, in line 6": (INDEX, INDEX + "2001,field,3\n"),
    "has different wording in lines 4–5": (INDEX, INDEX.replace("vs", "Variable Squares")),
    "has different wording in line 3": (
        CHECKS,
        CHECKS.replace("The mean error is 0.21.", "Refitted to fewer years, it moved by a fifth."),
    ),
    "has different wording in line 2": (CHECKS, CHECKS.replace("The model expects", "The mixed model expects")),
}


@pytest.mark.parametrize("note", HARMLESS)
def test_what_is_new_or_reworded_is_a_note_across_versions_and_a_difference_within_one(verdict, note):
    then, now = ({"a.csv": text} for text in HARMLESS[note])
    agreed, report = verdict(then, now)
    assert agreed and f"note: results/a.csv {note}" in report
    assert report.endswith(f"between sbt-cpue 0.1.0 and {__version__}.")
    assert not verdict(then, now, __version__)[0]


@pytest.mark.parametrize("version", ["0.1.0", __version__])
@pytest.mark.parametrize(
    ("then", "now"),
    [
        (INDEX, INDEX.replace("0.75", "0.7501")),
        (INDEX, INDEX.replace("0.75", "")),
        (INDEX, INDEX.replace("2002,cs,0.75\n", "")),
        (INDEX, INDEX.replace("vs", "vs.").replace("1.5", "1.6")),
        (INDEX, "other,columns\n1,2\n"),
        (INDEX, ""),
        (CHECKS, CHECKS.replace("12%", "13%")),
        (CHECKS, CHECKS.replace("passed", "failed").replace("flagged", "passed")),
        (CHECKS, CHECKS.replace("flagged", "passed")),
        ("records\n100000000\n", "records\n100000001\n"),
    ],
)
def test_another_number_or_outcome_is_a_difference(verdict, then, now, version):
    agreed, report = verdict({"a.csv": then}, {"a.csv": now}, version)
    assert not agreed and "results/a.csv: DIFFERS" in report and "on purpose" not in report


def test_last_digits_and_a_text_files_comments_may_differ(verdict):
    then = {"a.csv": INDEX, "b.txt": "# Made by us\n2001 7 1 1.25 # w0.8\n"}
    now = {"a.csv": INDEX.replace("0.75", "0.7500001"), "b.txt": "# Made\n# by us\n2001 7 1 1.25\n"}
    assert verdict(then, now)[0]


def test_new_and_dropped_files_are_named_and_not_counted(verdict):
    agreed, report = verdict({"a.csv": INDEX, "old.csv": INDEX}, {"a.csv": INDEX, "new.csv": INDEX})
    assert agreed and "not checked: new.csv" in report and "old.csv is no longer" in report and "all 1 " in report


@pytest.mark.parametrize("name", ["columns.csv", "assessment_notes.txt", "fig-indices.csv"])
def test_a_file_that_repeats_others_may_be_laid_out_anew_by_another_version_but_not_edited(verdict, name):
    then, now = {"a.csv": INDEX, name: INDEX}, {"a.csv": INDEX, name: CHECKS}
    assert verdict(then, now)[0]
    assert not verdict(then, now, __version__)[0]
    assert not verdict(then, then, edits={name: INDEX.replace("0.75", "0.8")})[0]


def test_nothing_compared_is_not_verified(verdict):
    assert not verdict({"old.csv": INDEX}, {"new.csv": INDEX})[0]


def test_an_edit_does_not_pass_for_a_rewording(verdict):
    agreed, report = verdict({"a.csv": INDEX}, {"a.csv": INDEX}, edits={"a.csv": INDEX.replace("vs", "w0.8")})
    assert not agreed and "changed after the build" in report


def test_a_change_on_purpose_is_the_cause_only_between_its_versions_and_of_honest_files(verdict):
    files = {"tweedie_variances.csv": INDEX}, {"tweedie_variances.csv": INDEX.replace("0.75", "0.8")}
    agreed, report = verdict(*files)
    assert not agreed and "Changed on purpose: sbt-cpue 0.2.0 corrects the Tweedie power" in report
    assert "on purpose" not in verdict(*files, version=__version__)[1]
    assert "on purpose" not in verdict(*files, changed_inputs=["hauls.csv"])[1]
    assert "on purpose" not in verdict(*files, edits={"tweedie_variances.csv": INDEX.replace("0.75", "9")})[1]


def test_a_change_to_some_rows_excuses_no_others(verdict):
    then = "method,error\nmixed_cs,0.1\ntweedie_cs,0.2\n"
    now = then.replace("0.2", "0.3")
    assert "on purpose" in verdict({"validation.csv": then}, {"validation.csv": now})[1]
    assert "on purpose" not in verdict({"validation.csv": then}, {"validation.csv": now.replace("0.1", "0.4")})[1]


def test_two_changes_to_one_file_are_both_named(verdict):
    then = "method,error\nfixed_cs,0.1\ntweedie_cs,0.2\n"
    report = verdict({"validation.csv": then}, {"validation.csv": then.replace("0.", "1.")})[1]
    assert "Tweedie power" in report and "draws of the fixed-effects model" in report


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: f"{change.version} {change.results}")
def test_every_change_is_named_as_the_cause_across_its_release_and_not_after_it(change):
    name = change.results.replace("*", "x")
    settings = {"catchability": {"correct": change.if_corrected}}
    assert f"sbt-cpue {change.version} {change.what}" in causes(name, [change.rows], "0.1.0", change.version, settings)
    assert not causes(name, [change.rows], change.version, change.version, settings)


def test_effective_hooks_explain_only_the_indices_of_a_corrected_build():
    corrected = {"catchability": {"correct": True}}
    assert "hooks of each set" in causes("indices.csv", ["2001,cs"], "0.4.0", "0.5.0", corrected)[0]
    assert not causes("indices.csv", ["2001,cs"], "0.4.0", "0.5.0", {"catchability": {"correct": False}})
    assert not causes("records_by_year.csv", ["2001"], "0.4.0", "0.5.0", corrected)
