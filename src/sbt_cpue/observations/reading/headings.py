"""The headings by which the columns of catch and effort, and CCSBT's own layouts, are found."""

from sbt_cpue.settings import Data

WORKBOOK = "CCSBT’s public longline workbook"
INPUTS = "the CPUE_INPUTS table"
CORE = "the core-vessel 5° table"
LOGBOOK = "a logbook of single sets"
CODE = "DATA_CODE"
RETAINED = "number of SBT retained"
LAYOUT_BY_HEADING = {CODE: INPUTS, RETAINED: WORKBOOK, "Age4p": CORE}

USUAL: dict[str, tuple[str, ...]] = {
    "year": ("year", "yr"),
    "month": ("month", "mo"),
    "date": (
        "date", "set date", "date set", "date of set", "shot date", "fishing date", "operation date", "start date",
        "log date", "date time", "set date time", "haul date",
    ),
    "area": ("area", "CCSBT statistical area", "STAT_AREA_CODE", "statistical area", "stat area"),
    "lat": ("lat", "latitude", "Lat5"),
    "lon": ("lon", "long", "longitude", "Lon5", "Long5"),
    "hooks": ("hooks", "number of hooks", "N_HOOKS", "hook"),
    "catch": ("catch", RETAINED, "Age4p"),
    "fleet": ("fleet", "country code"),
    "bet": ("N_BET", "bet"),
    "yft": ("N_YFT", "yft"),
}  # fmt: skip
FURTHER: dict[str, tuple[str, ...]] = {
    "lat": ("set lat", "set latitude", "start lat", "start latitude", "lat deg", "lat degrees", "latitude degrees"),
    "lon": (
        "set lon", "set long", "set longitude", "start lon", "start long", "start longitude", "lon deg", "long deg",
        "lon degrees", "longitude degrees",
    ),
    "hooks": ("hooks set", "total hooks", "no hooks", "no of hooks", "hook set", "hooks n"),
    "catch": ("SBT", "N_SBT", "SBT catch", "SBT number", "number of SBT", "SBT n", "SBF", "SBF n", "SBF no"),
}  # fmt: skip
"""For a table that has none of the usual ones."""
OF_ALL_FLEETS = (
    "country", "country name", "flag", "flag code", "flag state", "flag country", "fleet code", "fleet name",
    "fleet id", "nation", "nationality", "member", "CPC",
)  # fmt: skip
"""Under these headings the default of `data.fleets` selects nothing, so all the rows are used."""


def of_the_catch(data: Data) -> tuple[str, ...]:
    """Return the headings that name the species or the unit of these settings. They come before the usual ones."""
    species, unit = data.species, data.catch_unit
    if data.is_southern_bluefin:
        return () if data.counts_fish else (f"SBT {unit}", f"SBF {unit}", f"catch {unit}")
    counted = (f"N {species}", f"{species} n", f"number of {species}") if data.counts_fish else ()
    return (f"{species} {unit}", *counted, f"{species} catch", species, f"catch {unit}")
