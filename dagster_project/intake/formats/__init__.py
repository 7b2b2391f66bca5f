"""One reader for each file format. Each gives the file's cells as SQL, and interprets none of them."""

from importlib import import_module

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.packing import bare_name
from dagster_project.intake.formats.raw import EMPTY, Raw, Request

# Readers are imported by name when needed, since their libraries are slow to load.
READERS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".tab", ".skv", ".rpt", ".dat"), "text"),
    ".parquet": "parquet",
    ".geojson": "geojson",
    **dict.fromkeys((".xlsx", ".xlsm"), "workbook"),
    **dict.fromkeys((".sas7bdat", ".xpt", ".dta", ".sav", ".zsav", ".por"), "statistical"),
}
EXPORT_SUFFIXES = (".px", ".json")  # only PxWeb's exports come as these


def suffix_of(name: str) -> str:
    name = bare_name(name).lower()
    return next((suffix for suffix in (*READERS, *EXPORT_SUFFIXES) if name.endswith(suffix)), "")


def open_file(request: Request) -> Raw:
    """Open an unpacked file by its extension. One that has no known extension is tried as text."""
    if request.path.stat().st_size == 0:
        raise RefusedError(EMPTY)
    reader = READERS.get(suffix_of(request.path.name), "text")
    raw: Raw = import_module(f"{__name__}.{reader}").read(request)
    return raw
