"""Tiny life histories, written as a delivery.

A history is a string with a letter a year from 2005: `W` is registered and working, `.` is registered with
no trace, and `-` is not registered. The rules are judged in 2010, the sixth letter.
"""

from collections import defaultdict
from copy import deepcopy

import pandas as pd

from dagster_project.schema.inputs import TABLES

FIRST, YEAR, LAST = 2005, 2010, 2015
PRICE_BASE_AMOUNT = 42_400  # of 2010


class Person:
    def __init__(self, history="WWWWW.WWWWW", **population):
        self.history = history
        self.rows = defaultdict(list)
        self.changes = {year: dict(population) for year in range(FIRST, LAST + 1)}
        self.relatives = []

    def having(self, table, year=YEAR, **values):
        """Add a row to a register."""
        self.rows[table].append(values if TABLES[table].dated_by else {"year": year, **values})
        return self

    def event(self, event, date, **values):
        return self.having(
            "events", event=event, date=f"{date}-06-15" if isinstance(date, int) else date, **values
        )

    def since(self, year, **population):
        for each in range(year, LAST + 1):
            self.changes[each] |= population
        return self

    def with_relative(self, relative, until=LAST, elder=False):
        self.relatives.append((relative, until, elder))
        return self

    def write(self, name, tables, family=lambda year: None):
        elders = [(f"{name}+{n}", until) for n, (_, until, elder) in enumerate(self.relatives) if elder]

        def family_id(year):
            return family(year) or next((elder for elder, until in elders if year <= until), name)

        incomes = {row["year"] for row in self.rows["iot"]}
        for year, letter in enumerate(self.history, FIRST):
            if letter != "-":
                usual = {"sex": 1, "birth_year": 1970, "municipality": "0180", "dwelling_id": "home"}
                usual |= {"birth_country": "SE", "citizenship": "swedish", "address_status": "ordinary"}
                row = {"person_id": name, "year": year, "family_id": family_id(year)}
                tables["population"].append(usual | row | self.changes[year])
            if letter == "W" and year not in incomes:
                tables["iot"].append(
                    {"person_id": name, "year": year, "work_income": 1, "disposable_income": 1}
                )
        for table, rows in self.rows.items():
            tables[table] += [{"person_id": name, **row} for row in deepcopy(rows)]
        for number, (relative, until, _) in enumerate(self.relatives):
            relative.write(
                f"{name}+{number}",
                tables,
                lambda year, until=until: family_id(year) if year <= until else None,
            )


def write_delivery(folder, persons, tables=None):
    """Write the persons, by id, beside a bystander who makes every register cover every year."""
    bystander = Person("W" * 11)
    for year in range(FIRST, LAST + 1):
        for table in ("stativ", "cross_border", "school", "labour_market"):
            bystander.having(table, year)
        bystander.having("higher_education", year, term=1).event("citizenship", year)
        bystander.having("permits", granted=f"{year}-01-01").having("impulses", date=f"{year}-01-01")
        bystander.having("documents", date=f"{year}-01-01", kind="passport")
        bystander.having("household", year, household_id="alone", household_type="single")
        bystander.having("vehicles", year, vehicle_id="bicycle")
    tables = defaultdict(list, tables or {})
    for name, person in {**persons, "bystander": bystander}.items():
        person.write(name, tables)
    folder.mkdir(parents=True)
    for name, rows in tables.items():
        pd.DataFrame(rows, columns=TABLES[name].names, dtype=object).to_csv(
            folder / f"{name}.csv", index=False
        )
