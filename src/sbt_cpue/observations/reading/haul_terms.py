"""Which column of a haul file each setting means, whatever its letter case."""

from dataclasses import dataclass
from typing import Any

from sbt_cpue import words
from sbt_cpue.observations.vessels import Names
from sbt_cpue.settings import Hauls
from sbt_cpue.settings.values import is_vessel_heading, may_name_vessels
from sbt_errors import InputError
from sbt_tables import spelling as cells
from sbt_tables.table import Table

ROLES = ("vessel", "stratum", "area")
AMOUNTS = ("catch", "effort")
POSITION = ("latitude", "longitude")


@dataclass(frozen=True)
class Terms:
    """The settings with one spelling for each column, and where the factors and the linear terms lie."""

    settings: Hauls
    factors: dict[str, int]
    """Positions in the table, by the name that the terms use. Without year, and a month that has a role."""
    numeric: dict[str, int]
    places: set[str]
    """The factors that are the area, the stratum, the latitude or the month, and that do not identify vessels."""


def parts(settings: Hauls) -> list[str]:
    """The names of which the terms are made."""
    return list(dict.fromkeys(part for term in settings.fixed + settings.random for part in term.split(":")))


def resolve(name: str, settings: Hauls, table: Table) -> Terms:
    """Find the columns. In the settings that come back, the year is `year` and each role names a factor."""
    remedy = f"Check the names under hauls.{name}."
    spelt: dict[str, str] = {}
    named: dict[int, str] = {}

    def spelling(role: str, heading: str) -> str:
        """The name of the heading's column, which the first mention fixes."""
        key = cells.key(heading)
        if key in ("year", cells.key(settings.year)) and role != "covariate":
            return "year"
        if role == "factor" and (settings.month or settings.date) and key in ("month", cells.key(settings.month)):
            return "month"
        meant = getattr(settings, key) if key in ROLES + POSITION else None
        position = table.column(role, [heading, meant] if meant else [heading], remedy)
        if heading in AMOUNTS:
            raise InputError(f"hauls.{name}: a term cannot be called '{heading}'. Copy the column under another name.")
        # The frame keeps a role's name for the column that has the role.
        is_taken = heading == "year" or (heading == key and meant is not None and table.find([meant]) != position)
        return named.setdefault(position, f"{heading} column" if is_taken else heading)

    for part in parts(settings):
        spelt[part] = spelling("factor", part)
    roles = {role: spelling(role, getattr(settings, role)) for role in ROLES if getattr(settings, role)}
    factors = {heading: position for position, heading in named.items()}
    covariates = {heading: spelling("covariate", heading) for heading in settings.covariates}
    bycatch = tuple(spelling("bycatch", heading) for heading in settings.bycatch)
    numeric = {heading: at for at, heading in named.items() if heading in (*covariates.values(), *bycatch)}

    def respelt(terms: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(":".join(spelt[part] for part in term.split(":")) for term in terms)

    fixed, random = respelt(settings.fixed), respelt(settings.random)
    _check_terms(name, fixed, random, tuple(covariates.values()))
    roles = _guessed_roles(list(factors), random, roles) | roles
    for role in ("vessel", "stratum"):
        if roles.get(role) in factors:
            table.use(role, factors[roles[role]])
    update: dict[str, Any] = {"fixed": fixed, "random": random, "covariates": tuple(covariates.values())}
    update |= {"bycatch": bycatch, "reference": _reference(name, settings, fixed, spelt | covariates), **roles}
    places = {factor for factor, at in factors.items() if settings.is_place(table.header[at])} - {roles.get("vessel")}
    places -= {factor for factor in places if _repeats_vessels(table, factors[factor])}
    _check_published(name, settings, {factor: table.header[at] for factor, at in factors.items()}, roles.get("vessel"))
    return Terms(settings.model_copy(update=update), factors, numeric, places)


def _repeats_vessels(table: Table, column: int) -> bool:
    """Whether a column identifies the vessels under another heading, by their names or by a level for each."""
    names, levels = Names.of(table), table.column_at(column).tidied.distinct
    if sum(bool(names.found_in(level)) for level in levels) > len(levels) / 2:
        return True
    if all(map(cells.is_number, levels)) or len(levels) < 3:  # as a year or an area, which one vessel may have had
        return False
    codes = table.codes
    return any(
        len(codes[list({at, column})].drop_duplicates()) == table.distinct(at) == table.distinct(column)
        for at in table.used("vessel")
    )


def _guessed_roles(factors: list[str], random: tuple[str, ...], given: dict[str, str]) -> dict[str, str]:
    """The vessel by its heading; the stratum by its heading, or as what varies at random with the year."""
    keys = {factor: cells.key(factor) for factor in factors}
    vessels = [*filter(is_vessel_heading, factors), *filter(may_name_vessels, factors)]
    pairs = [term.split(":") for term in random if term.count(":") == 1]
    strata = [factor for factor, key in keys.items() if key == "stratum"]
    strata += [part for pair in pairs if "year" in pair for part in pair if part != "year"]
    strata = [factor for factor in strata if factor not in (*vessels, given.get("vessel"))]
    vessels = [factor for factor in vessels if factor not in given.values()]
    return {role: found[0] for role, found in (("vessel", vessels), ("stratum", strata)) if found}


def _check_terms(name: str, fixed: tuple[str, ...], random: tuple[str, ...], covariates: tuple[str, ...]) -> None:
    if "year" not in fixed:
        raise InputError(
            f"hauls.{name}.fixed must include the year, or there is no series to estimate. "
            f"If its column has another heading, give that as hauls.{name}.year too."
        )
    terms = [*fixed, *random, *covariates]
    seen = [sorted(term.split(":")) for term in terms]
    for at, term in enumerate(terms):
        if seen[at] in seen[:at] or len(set(seen[at])) < len(seen[at]):
            raise InputError(f"hauls.{name}: the term '{term}' is given twice, under two spellings. Give it once.")


def _reference(name: str, settings: Hauls, fixed: tuple[str, ...], spelt: dict[str, str]) -> dict[str, str]:
    allowed = {part for term in fixed for part in term.split(":")} - {"year"}
    allowed |= {spelt[heading] for heading in settings.covariates}
    by_key = {cells.key(given): used for given, used in spelt.items() if used in allowed}
    for given in settings.reference:
        if cells.key(given) not in by_key:
            raise InputError(
                f"Setting 'hauls.{name}.reference.{given}': only fixed factors and covariates have one "
                f"({words.listing(sorted(allowed)) or 'none'})."
            )
    return {by_key[cells.key(given)]: level for given, level in settings.reference.items()}


def _check_published(name: str, settings: Hauls, headings: dict[str, str], vessel: str | None) -> None:
    factors = {cells.key(text): factor for factor, heading in headings.items() for text in (factor, heading)}
    for listed in settings.publish:
        key = cells.key(listed)
        if key not in factors and key not in ("year", "month", cells.key(settings.year), cells.key(settings.month)):
            raise InputError(f"Setting 'hauls.{name}.publish' lists '{listed}', which is not a factor of these hauls.")
        if is_vessel_heading(listed) or (vessel and factors.get(key) == vessel):
            raise InputError(
                f"Setting 'hauls.{name}.publish' lists '{listed}', which is the vessel, and vessels are never named. "
                f"Remove it from the list, or give the true vessel column as hauls.{name}.vessel."
            )
