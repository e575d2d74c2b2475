"""What a rerun found, with what the changed settings did kept apart from what differs for other reasons."""

from dataclasses import dataclass
from functools import cached_property

from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.review import agreement, moves
from sbt_publish.review.edition import Edition
from sbt_publish.review.origins import other_notebooks, other_software
from sbt_publish.review.request import Request
from sbt_publish.running.sharing import is_packaged
from sbt_publish.settings.inputs import digest
from sbt_tables import words


@dataclass(frozen=True)
class Findings:
    """Of three editions of the same chapters."""

    request: Request
    published: Edition
    before: Edition
    """The build's settings, run here; or the published edition, where that can stand for such a run."""
    after: Edition

    @property
    def has_control(self) -> bool:
        """Whether the build's settings were run here."""
        return self.before is not self.published

    @cached_property
    def moved(self) -> dict[str, str]:
        """By result, what the change of settings did."""
        names = [name for edition in (self.after, self.before) for name in edition.results_of(self.request.notebooks)]
        found = {
            name: moves.describe(self.before.result(name), self.after.result(name)) for name in dict.fromkeys(names)
        }
        # The series of a figure would only repeat the result that it is drawn from.
        exhibits = self.before.exhibits | self.after.exhibits
        repeats = {one.get("drawn") for one in exhibits.values() if found.get(one["numbers"])}
        return {name: text for name, text in found.items() if text and name not in repeats}

    @cached_property
    def comparable(self) -> list[str]:
        """The results of the control that were published too."""
        names = self.before.results_of(self.request.notebooks) if self.has_control else []
        recorded = self.request.recorded["results"]
        names = [name for name in names if not (self._other_code and agreement.repeats_others(name))]
        return [name for name in names if name in recorded and self.published.result(name).is_file()]

    @cached_property
    def drifted(self) -> dict[str, str]:
        """By result, how the control differs from what was published."""
        compare = agreement.shared_numbers if self._other_code else agreement.cell_by_cell
        version, found = self.request.recorded["package"]["version"], {}
        for name in self.comparable:
            files = self.published.result(name), self.before.result(name)
            if (verdict := compare(*files)).problem:
                is_honest = not (self._other_inputs or name in self._edited)
                settings = self.request.recorded["settings"]
                causes = project().changed_on_purpose(name, verdict.rows, version, settings) if is_honest else []
                because = f" Changed on purpose: {'; '.join(causes)}." if causes else ""
                found[name] = f"{moves.describe(*files)}{because}"
        return found

    @cached_property
    def moved_exhibits(self) -> list[str]:
        """The labels of those that the change of settings altered."""
        exhibits = self.after.exhibits | self.before.exhibits
        labels = [label for label, one in exhibits.items() if one["notebook"] in self.request.notebooks]
        return [label for label in labels if self.before.shown(label) != self.after.shown(label)]

    @cached_property
    def drifted_exhibits(self) -> list[str]:
        """Those of the control that differ from the published ones in more than their look."""
        if not self.drifted:
            return []
        return [
            label
            for label, one in self.before.exhibits.items()
            if label in self.published.exhibits
            and self.before.shown(label) != self.published.shown(label)
            and (one["numbers"] in self.drifted if one["numbers"] else bool(self._other_inputs))
        ]

    @property
    def reworded(self) -> list[str]:
        """The notebooks whose computed text the change of settings altered."""
        return [one for one in self.request.notebooks if self.before.paragraphs.get(one) != self.after.paragraphs[one]]

    @property
    def needs_control(self) -> bool:
        """Whether anything but the changed settings may account for a difference from the published edition."""
        own = {*self.after.results_of(self.request.notebooks), *self.published.results_of(self.request.notebooks)}
        if self._other_code or self._other_inputs or self._unpublished or self._unlike_record or own & {*self._edited}:
            return True
        if self.moved and not all(is_packaged(Script.read(path)) for path in self.request.notebooks.values()):
            return True  # the author's own code may read files of which the build has no record
        if not self.moved:
            return bool(self.moved_exhibits or self.reworded)
        # Another machine may draw the same numbers otherwise.
        redrawn = [
            {new["numbers"], new.get("drawn")} - {None}
            for label, new in self.after.exhibits.items()
            if label in self.moved_exhibits
            and new["pages"]
            and new["caption"] == self.before.exhibits.get(label, {}).get("caption")
        ]
        return any(files and files.isdisjoint(self.moved) for files in redrawn)

    @cached_property
    def cautions(self) -> list[str]:
        """What is not as the build recorded it, and which changed keys count for nothing."""
        notes = [f"The input {name} differs from the file that the build used." for name in self._other_inputs]
        notes += [f"{words.capital(note)}." for note in self._other_code]
        for name in self._edited:
            fate = "was changed after the build" if self.published.result(name).is_file() else "is missing"
            notes.append(f"The published results/{name} {fate}.")
        notes += [f"The published notebook {name} is missing or was replaced." for name in self._unlike_record]
        notes += [f"The build did not run the notebook {name}." for name in self._unpublished]
        keys = [one.key for one in self.request.changed]
        if idle := [key for key in keys if not self.request.is_given(key)]:
            notes.append(f"No chosen chapter uses {words.listing(idle, joiner='or')}.")
        if (rest := [key for key in keys if key not in idle]) and not (
            self.moved or self.moved_exhibits or self.reworded
        ):
            notes.append(f"No chosen chapter uses {words.listing(rest, joiner='or')} in a way that changes its output.")
        return notes

    @property
    def cause(self) -> str:
        """What `moved` is to be put down to."""
        if self.has_control:
            return "Effects of the change, compared with the published settings run on this computer"
        if self.needs_control:
            return "Differences, which may be due to the change or to the causes in the notes"
        return "Effects of the change"

    @property
    def verdict(self) -> str:
        """The answer in a sentence or two."""
        if self.has_control and not (self.request.changed or self.comparable):
            return "No setting was changed, and there is no published result to compare with."
        if self.moved:
            sentence = f"{words.count(len(self.moved), 'result')} changed."
        elif self.moved_exhibits or self.reworded:
            sentence = "No result changed, but the text, a figure or a table did."
        elif not self.drifted:
            return "Nothing moved: the results are the same as those published."
        else:
            sentence = "The change affects no result." if self.request.changed else "No setting was changed."
        if self.drifted:
            count = words.count(len(self.drifted), "published result")
            sentence += f" The published settings do not reproduce {count}, which has another cause."
        elif self.comparable:
            sentence += " The published settings reproduce the published results."
        return sentence

    @cached_property
    def _other_inputs(self) -> list[str]:
        found = self.request.origins.paths
        used = [one for one in self.request.recorded["inputs"] if self.request.is_given(one["setting"])]
        other = [one for one in used if one["setting"] in found and digest(found[one["setting"]]) != one["sha256"]]
        return list(dict.fromkeys(one["name"] for one in other))

    @cached_property
    def _other_code(self) -> list[str]:
        recorded = self.request.recorded
        notes = [*other_software(recorded), *other_notebooks(recorded, self.request.notebooks)]
        if (version := recorded["package"]["version"]) != project().version:
            notes.insert(
                0, f"the build was made by another release, sbt-cpue {version}, and this is {project().version}"
            )
        return notes

    @cached_property
    def _edited(self) -> list[str]:
        files = {name: self.published.result(name) for name in self.request.recorded["results"]}
        digests = self.request.recorded["results"]
        return [name for name, path in files.items() if not path.is_file() or digest(path) != digests[name]]

    @property
    def _unpublished(self) -> list[str]:
        return [name for name in self.request.notebooks if name not in self.request.recorded["notebooks"]]

    @property
    def _unlike_record(self) -> list[str]:
        """The published notebooks that do not hold the recorded results, as after a later `run`."""
        recorded, held = self.request.recorded["results"].items(), self.published.results
        names = [name for name in self.request.notebooks if name not in self._unpublished]
        return [name for name in names if name not in held or not held[name].items() <= recorded]
