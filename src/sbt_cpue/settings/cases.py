"""The author's cases of sensitivity: each a name, and dotted keys with their values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_errors import InputError

if TYPE_CHECKING:
    from sbt_cpue.settings import Settings

OWN_ROW = "This paper"
AGES = ("data.youngest_age", "data.oldest_age")


def dotted(case: Any) -> Any:
    """`{data: {areas: [4]}}` as `{data.areas: [4]}`."""
    if not isinstance(case, Mapping):
        return case
    flat: dict[str, Any] = {}
    for key, value in case.items():
        is_section = "." not in str(key) and isinstance(value, Mapping)
        flat |= {f"{key}.{inner}": item for inner, item in value.items()} if is_section else {str(key).strip(): value}
    return flat


def check(name: str, case: Mapping[str, Any]) -> None:
    """Refuse a setting on which no primary index, without draws, depends."""
    if " ".join(name.casefold().split()) in ("", OWN_ROW.casefold()):
        raise InputError(f"Give it another name, since '{OWN_ROW}' is the first row of the table.")
    of_methods = (section for row in METHODS.values() if row.primary_series for section in row.sections)
    sections = list(dict.fromkeys(["data", "catchability", "weights", *of_methods]))
    for key in case:
        if key.split(".")[0] not in sections and key not in ("index.method", "index.series"):
            raise InputError(
                f"It cannot change {key}, but only index.method, index.series and the keys of "
                f"{words.listing(sections)}."
            )


def idle(paper: "Settings", changed: "Settings", case: Mapping[str, Any]) -> str:
    """How a case, or one of its keys, fails to change anything; or ""."""
    method = METHODS[changed.index.method]
    for key in case:
        is_read = key.split(".")[0] in ("data", "catchability", "weights", "index", *method.sections)
        if not is_read or (key == "data.min_hooks" and not method.has_min_hooks):
            return f"changes nothing with {key}, which {method.phrase} does not use. Give the case an index.method."
        is_corrected = changed.catchability.correct or paper.catchability.correct or method.rows == "sets"
        if key in ("catchability.gear", "catchability.other_species", "catchability.clusters") and not is_corrected:
            return f"changes nothing with {key}, since the index is not corrected. Add catchability.correct: true."
        if key in AGES and (named := changed.data.columns.get("catch")) and named == paper.data.columns.get("catch"):
            return (
                f"changes nothing with {key}, since data.columns.catch names the catch. "
                "Give the case a data.columns.catch with the columns of its ages, in place of that key."
            )
    if _in_any_order(paper.model_dump()) == _in_any_order(changed.model_dump()):
        return "changes nothing, since its values are those of the paper."
    return ""


def _in_any_order(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {key: _in_any_order(item, key) for key, item in value.items()}
    return set(value) if isinstance(value, tuple) and key != "fleets" else value  # the first fleet is the index's


Cases = dict[str, Annotated[dict[str, Any], BeforeValidator(dotted)]]
