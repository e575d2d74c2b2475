"""The names of the fleets of CCSBT's public workbook."""

_COUNTRIES = {
    "JP": "Japan", "KR": "Korea", "TW": "Taiwan", "AU": "Australia", "NZ": "New Zealand", "ZA": "South Africa",
    "ID": "Indonesia",
}  # fmt: skip


def full_name(code: str) -> str:
    """The country of one of the public workbook's codes. Any other code stands for itself."""
    return _COUNTRIES.get(code, code)
