"""A toy country with known absentees, made directly as histories."""

import numpy as np

from dagster_project.schema.delivery import Delivery, StoredTable
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.packing import layout
from dagster_project.sweden.signs import SIGNS
from tests.methods.presence.packed import from_fields, sign_number

FIRST_YEAR = 2001
SIGN = {sign.name: sign for sign in SIGNS}


def paid(level):
    """Sweden's two signs of a wage."""
    number = sign_number(SIGN["work_income"], rows=np.asarray(level) > 0, level=level)
    return {"work_income": number, "earned_income": number}


SILENT = {"registered": 1, "age": 40, "stay": 15}
WORKER = SILENT | {"employed": 1} | paid(500)


def delivered(years, signs=SIGNS, **exceptions):
    """Every register covers the years, but for those given their own."""
    tables = {}
    for name in {*TABLES, *(sign.table for sign in signs)}:
        if covered := list(exceptions.get(name, years)):
            columns = dict.fromkeys(TABLES[name].names if name in TABLES else [], covered)
            tables[name] = StoredTable(years={}, covered=covered, covered_columns=columns)
    return Delivery(files=[], tables=tables, text_ids=[], notes=[], simulated=True, signs=signs)


def histories(*persons, signs=SIGNS, **exceptions):
    """Each person is a list of years, and each year a dict of fields."""
    years = range(FIRST_YEAR, FIRST_YEAR + len(persons[0]))
    names = {"registered"}.union(*(year for person in persons for year in person))
    fields = {
        name: np.array([[year.get(name, 0) for year in person] for person in persons]).T for name in names
    }
    return from_fields(fields, years, delivered(years, signs, **exceptions))


def toy_country(persons=4000, years=8, leaving=0.012, returning=0.03, seed=1, **exceptions):
    """Histories, and who is absent. Residents have quiet spells, and a tenth of absentees keep an income."""
    random = np.random.default_rng(seed)

    def chance(p):
        return random.random(persons) < p

    registered, absent, quiet = np.ones(persons, bool), chance(5 * leaving), chance(0.05)
    keeps_income, shared, unknown = chance(0.1), chance(0.03), np.zeros(persons, bool)
    rows, truth = [], np.zeros((years, persons), bool)
    age = random.integers(25, 55, persons)
    for t in range(years):
        left = ~absent & chance(leaving)
        absent = left | (absent & ~chance(returning))
        quiet = chance(np.where(quiet, 0.6, 0.02))
        shared = chance(np.where(shared, 0.8, np.where(absent, 0.5, 0.01)))
        unknown = absent & (unknown | chance(0.1))
        earns = np.where(absent, left | keeps_income, ~quiet)
        year = dict(
            registered=registered.copy(),
            age=age + t,
            background=1,
            stay=15,
            employed=earns & ~absent & chance(0.95),
            **paid(earns * np.where(left, 484, 500)),
            collected_document=chance(np.where(absent, 0.02, 0.25)),
            moved=chance(np.where(absent, 0.005, 0.12)),
            shared_household=shared,
            unknown_address=unknown,
        )
        rows.append(year)
        truth[t] = absent & registered
        registered &= ~chance(np.where(absent, 0.18, 0.003))
    span = range(FIRST_YEAR, FIRST_YEAR + years)
    fields = {name: np.array([np.broadcast_to(year[name], persons) for year in rows]) for name in rows[0]}
    return from_fields(fields, span, delivered(span, **exceptions)), truth


def changed(country, change):
    """The histories after `change` has had its way with a dict of their fields."""
    fields = {
        name: country.cells.reshape(-1, len(country.years), len(country))[at.word] >> at.place
        & 2**at.bits - 1
        for name, at in layout(country.signs).items()
    }
    change(fields)
    return from_fields(fields, country.years, country.covered)
