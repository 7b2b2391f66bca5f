"""Birth countries as seen from Sweden, where the nearest have groups of their own."""

from dagster_project.schema.countries import EASTERN_EUROPE, NORDIC, WORLD_REGIONS
from dagster_project.support.messages import tr_noop

BIRTH_COUNTRY_GROUPS = {
    tr_noop("Denmark"): ("DK", "FO", "GL"),
    tr_noop("Finland"): ("FI", "AX"),
    tr_noop("Norway and Iceland"): ("NO", "SJ", "IS"),
    tr_noop("Poland"): ("PL",),
    tr_noop("Rest of Eastern Europe"): tuple(code for code in WORLD_REGIONS[EASTERN_EUROPE] if code != "PL"),
} | {name: codes for name, codes in WORLD_REGIONS.items() if name not in (NORDIC, EASTERN_EUROPE)}
