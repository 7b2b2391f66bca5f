"""Holes, on a made-up country of four counties, of which one has only a few residents."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.methods.holes import JUDGED_FROM_AGE, by_register, find_holes
from dagster_project.schema.delivery import Delivery, InputFile, StoredTable

YEARS = list(range(2010, 2015))
AGES = [0, 7, 16, *range(20, 90, 5)]
SIZES = {"0180": 400, "0181": 100, "0780": 12, "0781": 8, "1280": 300}  # of each cell


def country():
    rows = [(*cell, SIZES[cell[1]]) for cell in product(YEARS, SIZES, (1, 2), AGES, (True, False))]
    rows += [(year, "0980", 1, 40, True, 4) for year in YEARS]
    columns = ["year", "municipality", "sex", "age_class", "native_born", "registered"]
    cells = pd.DataFrame(rows, columns=columns).astype({"native_born": "boolean"})
    county = cells["municipality"].str[:2]
    cells = cells.assign(county=county, county_name=county.map({"07": "Kronoberg"}), municipality_name=None)
    return cells.assign(
        **{f"in_{name}": cells["registered"] for name in JUDGED_FROM_AGE},
        in_visits=cells["registered"] * 2 // 5,
    )


def without(register, lost, share=1.0):
    cells = country()
    gone = cells.eval(lost).to_numpy(bool)
    if register == "population":
        return cells[~gone]
    return cells.assign(
        **{f"in_{register}": cells[f"in_{register}"] - np.round(cells[f"in_{register}"] * gone * share)}
    )


def found(cells, **years):
    tables = {
        name: StoredTable(years={}, covered=years.get(name, YEARS), covered_columns={})
        for name in (*JUDGED_FROM_AGE, "visits")
    }
    files = [InputFile(path="visits.csv", table="visits", sha256="", bytes=0, rows=0)]
    covered = Delivery(files=files, tables=tables, text_ids=[], notes=[], simulated=False)
    return by_register(find_holes(cells, covered, 0.1)).to_numpy().tolist()


@pytest.mark.parametrize(
    ("register", "lost", "lacking"),
    [
        ("iot", "county == '07' and year == 2012", "county 07 (Kronoberg) in 2012"),
        ("stativ", "county == '07' and year == 2010", "county 07 (Kronoberg) in 2010"),
        ("household", "county == '07' and year >= 2013", "county 07 (Kronoberg) in 2013-2014"),
        ("iot", "county == '07'", "county 07 (Kronoberg) in 2010-2014"),
        ("iot", "county == '01'", "county 01 in 2010-2014"),
        ("iot", "municipality == '0781' and year == 2014", "municipality 0781 in 2014"),
        ("stativ", "sex == 2 and year == 2011", "women in 2011"),
        ("iot", "not native_born", "the foreign-born in 2010-2014"),
        ("stativ", "age_class == 70 and year == 2012", "ages 70-74 in 2012"),
        ("iot", "age_class == 85", "ages 85 and over in 2010-2014"),
        ("iot", "year > 0", "all over the country in 2010-2014"),
        ("visits", "county == '07' and year == 2012", "county 07 (Kronoberg) in 2012"),
        ("visits", "county == '12'", "county 12 in 2010-2014"),
        ("visits", "sex == 2 and year >= 2013", "women in 2013-2014"),
        ("visits", "year == 2014", "all over the country in 2014"),
        ("population", "county == '07' and year <= 2011", "county 07 (Kronoberg) in 2010-2011"),
        ("population", "sex == 1 and year == 2014", "men in 2014"),
    ],
)
def test_a_hole_is_named_and_nothing_else_is(register, lost, lacking):
    assert [row[:2] for row in found(without(register, lost))] == [[register, lacking]]


def test_a_file_that_was_cut_short_is_one_hole():
    assert found(without("iot", "year == 2013", 0.25)) == [["iot", "all over the country in 2013", "[2013]"]]


@pytest.mark.parametrize(
    ("register", "lost"),
    [
        ("iot", "county == '09'"),
        ("population", "county == '09' and year == 2012"),
        ("iot", "age_class < 16 and year < 2013"),
        ("stativ", "age_class < 16 or age_class >= 65"),
        ("stativ", "age_class >= 65 and year < 2012"),
        ("school", "age_class != 7"),
        ("visits", "sex == 1 or age_class < 40"),
        ("visits", "native_born"),
        ("population", "age_class < 20 or age_class >= 75"),
        ("population", "native_born"),
    ],
)
def test_a_few_persons_and_a_registers_own_ages_are_no_hole(register, lost):
    assert found(without(register, lost)) == []


def test_a_declared_table_may_change_its_practice():
    assert found(without("visits", "year >= 2013", 0.6)) == []


def test_a_year_without_birth_countries_lacks_no_origin():
    cells = country()
    assert found(cells.assign(native_born=cells["native_born"].mask(cells["year"] == 2012))) == []


def test_a_year_that_is_not_covered_has_no_hole():
    assert found(without("iot", "county == '07' and year == 2012"), iot=[2010, 2011, 2013, 2014]) == []


@given(seed=st.integers(0, 10**6), rate=st.floats(0.5, 1), scale=st.sampled_from([0.003, 0.03, 1]))
def test_chance_makes_no_hole(seed, rate, scale):
    random, cells = np.random.default_rng(seed), country()
    registered = random.poisson(cells["registered"] * scale)
    linked = {f"in_{name}": random.binomial(registered, rate) for name in JUDGED_FROM_AGE}
    linked["in_visits"] = random.binomial(registered, 1 - rate)
    assert found(cells.assign(registered=registered, **linked).query("registered > 0")) == []
