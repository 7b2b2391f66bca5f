"""A toy country with known absentees, made directly as histories."""

import numpy as np

from dagster_project.methods.presence.histories import Histories, person_year
from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.schema.inputs import TABLES

FIRST_YEAR = 2001
ADULT = {"registered": 1, "age": 40, "stay": 15}
WORKER = int(person_year(**ADULT, employed=1, work_income=1, income_level=140))
SILENT = int(person_year(**ADULT))


def delivered(years, **exceptions):
    """Every register covers the years, but for those given their own."""
    tables = {}
    for name, table in TABLES.items():
        if covered := list(exceptions.get(name, years)):
            columns = {column.name: covered for column in table.columns}
            tables[name] = StoredTable(years={}, covered=covered, covered_columns=columns)
    return Delivery(files=[], tables=tables, text_ids=[], notes=[], simulated=True)


def histories(*persons, **exceptions):
    years = range(FIRST_YEAR, FIRST_YEAR + len(persons[0]))
    return Histories(np.array(persons, np.int64).T, years, delivered(years, **exceptions))


def toy_country(persons=4000, years=8, leaving=0.012, returning=0.03, seed=1, **exceptions):
    """Histories, and who is absent. Residents have quiet spells, and a tenth of absentees keep an income."""
    random = np.random.default_rng(seed)

    def chance(p):
        return random.random(persons) < p

    registered, absent, quiet = np.ones(persons, bool), chance(5 * leaving), chance(0.05)
    keeps_income, shared, unknown = chance(0.1), chance(0.03), np.zeros(persons, bool)
    signs, truth = np.zeros((years, persons), np.int64), np.zeros((years, persons), bool)
    age = random.integers(25, 55, persons)
    for t in range(years):
        left = ~absent & chance(leaving)
        absent = left | (absent & ~chance(returning))
        quiet = chance(np.where(quiet, 0.6, 0.02))
        shared = chance(np.where(shared, 0.8, np.where(absent, 0.5, 0.01)))
        unknown = absent & (unknown | chance(0.1))
        earns = np.where(absent, left | keeps_income, ~quiet)
        signs[t] = registered * person_year(
            registered=1,
            age=age + t,
            background=1,
            stay=15,
            employed=earns & ~absent & chance(0.95),
            work_income=earns,
            income_level=earns * np.where(left, 124, 140),
            collected_document=chance(np.where(absent, 0.02, 0.25)),
            moved=chance(np.where(absent, 0.005, 0.12)),
            shared_household=shared,
            unknown_address=unknown,
        )
        truth[t] = absent & registered
        registered &= ~chance(np.where(absent, 0.18, 0.003))
    span = range(FIRST_YEAR, FIRST_YEAR + years)
    return Histories(signs, span, delivered(span, **exceptions)), truth
