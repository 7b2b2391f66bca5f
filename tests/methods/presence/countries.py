"""A toy country with known absentees, made directly as packed signs."""

import numpy as np

from dagster_project.methods.presence.signs import Histories, pack
from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.schema.inputs import TABLES

FIRST_YEAR = 2001
ADULT = 4
WORKER = int(pack(stage=ADULT, employed=1, work=1, income=21))
SILENT = int(pack(stage=ADULT))


def coverage(years, **exceptions):
    """Every register covers the years, but for those given their own."""
    tables = {}
    for name, table in TABLES.items():
        if covered := list(exceptions.get(name, years)):
            columns = {column.name: covered for column in table.columns}
            tables[name] = StoredTable(years={}, covered=covered, covered_columns=columns)
    return Delivery(files=[], tables=tables, text_ids=[], notes=[], simulated=True)


def histories(*persons, **exceptions):
    years = range(FIRST_YEAR, FIRST_YEAR + len(persons[0]))
    return Histories(np.array(persons, np.uint32).T, years, coverage(years, **exceptions))


def toy_country(persons=4000, years=8, leaving=0.012, returning=0.03, seed=1, **exceptions):
    """Histories, and who is absent. Residents have quiet spells, and a fifth of absentees keep an income."""
    random = np.random.default_rng(seed)

    def chance(p):
        return random.random(persons) < p

    registered, absent, quiet = np.ones(persons, bool), chance(5 * leaving), chance(0.05)
    keeps_income, shared, unknown = chance(0.2), chance(0.03), np.zeros(persons, bool)
    signs, truth = np.zeros((years, persons), np.uint32), np.zeros((years, persons), bool)
    for t in range(years):
        left = ~absent & chance(leaving)
        absent = left | (absent & ~chance(returning))
        quiet = chance(np.where(quiet, 0.6, 0.02))
        shared = chance(np.where(shared, 0.8, np.where(absent, 0.5, 0.01)))
        unknown = absent & (unknown | chance(0.1))
        earns = np.where(absent, left | keeps_income, ~quiet)
        signs[t] = registered * pack(
            stage=ADULT,
            employed=earns & ~absent & chance(0.95),
            work=earns,
            income=earns * np.where(left, 17, 21),
            document=chance(np.where(absent, 0.02, 0.25)),
            moved=chance(np.where(absent, 0.005, 0.12)),
            shared_home=shared,
            address=2 * unknown,
        )
        truth[t] = absent & registered
        registered &= ~chance(np.where(absent, 0.18, 0.003))
    span = range(FIRST_YEAR, FIRST_YEAR + years)
    return Histories(signs, span, coverage(span, **exceptions)), truth
