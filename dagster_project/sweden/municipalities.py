"""The rules of Sweden's municipality codes."""

HEBY = {"1917": "0331"}  # a change of county, and no merger
UNKNOWN_PLACES = ("0", "0000", "9999")  # SCB's codes for an unknown or foreign workplace


def county_of(code: str) -> str | None:
    """The first two of four digits, as in Norway too."""
    return code[:2] if len(code) == 4 and code.isdigit() else None
