"""One tiny history for each longitudinal indicator, and one that just misses it."""

import numpy as np
import pandas as pd
import pytest

from dagster_project.methods.demography.indicators import MONTI, fields, find_hits, indicator_reasons
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from tests.methods.demography.delivered import covering

T = 2010
INCOME = {"personal_income": 1}

# Each is (hit, near miss), as what the registers hold in the years around t.
HISTORIES = {
    1: ({1: {"died": True}}, {-1: {"died": True}}),
    2: (
        {-1: {"moved": True}, 1: {"changed_citizenship": True}},
        {-1: {"moved": True, "changed_civil_status": True}},
    ),
    3: ({1: {"traced": True}}, {1: {"traced": True, "moved": True}}),
    4: (
        {0: {"foreign_citizen": True, "birth_year": 1940, "immigration_year": 2001}},
        {0: {"foreign_citizen": True, "birth_year": 1940, "immigration_year": 2000}},
    ),
    5: ({0: {"residence_ground": "sufficient_means"}}, {0: {"residence_ground": "pensioner"}}),
    6: (
        {0: {"household_income": 42_401, "price_base_amount": 42_400}},
        {0: {"household_income": 42_400, "price_base_amount": 42_400}},
    ),
    7: ({1: {"emigrated": True}}, {-1: {"emigrated": True}}),
    8: (
        {-1: {"in_higher_education": True}, 0: {"foreign_citizen": True}},
        {-1: {"in_higher_education": True}},
    ),
    9: ({0: {"residence_ground": "study"}}, {-1: {"residence_ground": "study"}}),
    10: ({-2: {"immigrated": True}, -1: INCOME}, {-1: {"immigrated": True, **INCOME}}),
    11: (
        {-1: INCOME, 0: {"dwelling_id": "a"}, 1: {"dwelling_id": "b", **INCOME}},
        {-1: INCOME, 0: {"dwelling_id": None}, 1: {"dwelling_id": "b", **INCOME}},
    ),
    12: ({0: {"address_status": "unknown"}}, {0: {"address_status": "parish"}}),
    13: ({1: {"registered": False}}, {1: {"registered": False, "emigrated": True}}),
    14: ({-1: INCOME}, {-1: {"personal_income": -1}}),
    15: ({0: {"residence_ground": "work"}}, {0: {"residence_ground": "family"}}),
    16: ({-1: {"died": True}}, {-2: {"died": True}}),
    17: ({-1: {"emigrated": True}}, {-2: {"emigrated": True}}),
    18: ({1: {"immigrated": True}}, {-1: {"immigrated": True}}),
}


def judge(history, covered=None, **settings):
    """The indicators that a person registered throughout hits in t, and whether they stay over-covered."""
    rules = DemographicBiasSettings(**settings)
    empty = dict.fromkeys(fields(rules)) | {"person_id": 1, "registered": True}
    rows = pd.DataFrame([empty | {"year": T + step} | history.get(step, {}) for step in range(-2, 2)])
    hits, resident = find_hits(rows, np.array(rows["year"] == T), rules, covered or covering(2005, 2015))
    return set(hits["indicator"]), resident.empty


@pytest.mark.parametrize("number", MONTI, ids=lambda number: MONTI[number].rule.__name__)
def test_hit_and_near_miss(number):
    hit, near_miss = HISTORIES[number]
    assert number in judge(hit)[0]
    assert number not in judge(near_miss)[0]


def test_resident_weights_must_exceed_the_absent():
    traced_again, tie = {1: {"traced": True}}, {0: {"residence_ground": "work"}, 1: {"traced": True}}
    assert judge({}) == (set(), True)
    assert judge(traced_again) == ({3}, False)
    assert judge(tie) == ({3, 15}, True)
    assert judge(tie, weights={15: 1.5}) == ({3, 15}, False)
    assert judge(tie, ties="resident") == ({3, 15}, False)
    assert judge({}, ties="resident") == (set(), True)


def test_the_end_of_the_delivery_is_not_a_disappearance():
    assert judge({1: {"registered": False}}, covering(2005, T)) == (set(), True)


def test_indicators_that_cannot_hit_say_why():
    covered = covering(2005, 2015, without=["population.address_status"])
    reasons = indicator_reasons([2006, T], DemographicBiasSettings(), covered)
    assert {number: years[T] for number, years in reasons.items() if years[T]} == {
        12: "population.address_status does not cover 2010"
    }
    assert reasons[10][2006] == "events does not cover 2004"
