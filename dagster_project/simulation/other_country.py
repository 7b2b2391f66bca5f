"""The simulated lives, as an office outside Sweden would hold them. Its map is made up."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dagster_project.simulation.own_registers import KINDS
from dagster_project.simulation.people import BIRTH_COUNTRIES
from dagster_project.simulation.places import places

CODE = "NL"
SETTINGS = f'[country]\ncode = "{CODE}"\n' + "".join(
    f'\n[signs.{name}]\nkind = "{kind}"\n' for name, kind in KINDS.items()
)
_COLUMNS = {
    "population": [
        *("person_id", "year", "sex", "birth_year", "municipality", "family_id"),
        *("birth_country", "citizenship", "immigration_year", "protected"),
    ],
    "events": ["person_id", "event", "date", "reported_date", "mother_id"],
}
# The Swedish-born are foreign-born here, in the place of the first foreign country.
_BORN_IN = pa.array([CODE, BIRTH_COUNTRIES[0], *BIRTH_COUNTRIES[2:]])
_TOWNS_IN_A_PROVINCE = 6


def _towns() -> tuple[list[str], np.ndarray]:
    """Their codes, and the one that each of the simulation's places lies in."""
    merged, town = np.unique(places().county, return_inverse=True)
    return [f"GM{101 + 7 * number:04}" for number in range(len(merged))], town


def regions() -> pa.Table:
    towns = _towns()[0]
    parents = [f"PV{1 + number // _TOWNS_IN_A_PROVINCE}" for number in range(len(towns))]
    provinces = sorted(set(parents))
    names = [f"Town {chr(ord('A') + number)}" for number in range(len(towns))]
    return pa.table(
        {
            "region": towns + provinces,
            "name": names + [f"Province {code[2:]}" for code in provinces],
            "parent": parents + [None] * len(provinces),
        }
    )


def as_held(tables: dict[str, pa.Table]) -> dict[str, pa.Table]:
    """One year's tables, less the Swedish registers and columns, in the country's own codes."""
    tables = tables | {"events": tables["events"].filter(~pc.field("to_unknown_address"))}
    held = {name: tables[name].select(columns) for name, columns in _COLUMNS.items()}
    held |= {name: rows for name, rows in tables.items() if name in KINDS or name.startswith("truth_")}
    codes, town = _towns()
    for name in ("population", "truth_wrong_address"):
        held[name] = _with(
            held[name], municipality=_recoded(held[name]["municipality"], pa.array(codes).take(town))
        )
    born, group = _recoded(held["population"]["birth_country"], _BORN_IN), held["population"]["citizenship"]
    group = group.cast(pa.string())
    # A foreign citizen who was born here has a parent's citizenship.
    inherited = pc.if_else(pc.equal(group, "european"), "PL", "TR")
    foreign = pc.if_else(pc.equal(born, CODE), inherited, born)
    citizenship = pc.if_else(
        pc.equal(group, "swedish"), CODE, pc.if_else(pc.equal(group, "unknown"), "XX", foreign)
    )
    return held | {"population": _with(held["population"], birth_country=born, citizenship=citizenship)}


def _recoded(column: pa.ChunkedArray, labels: pa.Array) -> pa.Array:
    return labels.take(column.combine_chunks().indices)


def _with(rows: pa.Table, **columns: pa.Array) -> pa.Table:
    return pa.table({name: columns.get(name, rows[name]) for name in rows.column_names})
