import numpy as np
import pytest

from dagster_project.methods.overcoverage.residency_index import classify, residency_index, yearly_totals
from dagster_project.schema.signs import declared_sign
from dagster_project.settings.presence import ResidencyIndexSettings
from tests.methods.presence.countries import SIGN, SILENT, WORKER, histories
from tests.methods.presence.packed import sign_number

SETTINGS = ResidencyIndexSettings()
GUARANTEE = SILENT | {
    "guarantee_only": 1,
    "earned_income": sign_number(SIGN["earned_income"], rows=1, level=470),
}
CHILD = SILENT | {"age": 10}


@pytest.mark.parametrize(
    ("history", "index"),
    [
        ([WORKER, SILENT, SILENT, SILENT, WORKER], [1, 0.8, 0.64, 0.512, 1]),
        ([GUARANTEE] * 3, [0.9, 0.82, 0.756]),
        ([SILENT | {"family_earned_income": 1}] * 2, [1, 1]),
        ([CHILD, CHILD, CHILD | {"in_school": 1}], [0.8, 0.64, 0.912]),
        ([CHILD, CHILD, CHILD | {"family_employed": 1}], [0.8, 0.64, 1]),
        ([SILENT, SILENT, {}, SILENT], [0.8, 0.64, np.nan, 0.8]),
        ([WORKER | {"emigrated": 1}, WORKER], [0, 0.6]),
    ],
)
def test_the_index_by_hand(history, index):
    assert residency_index(histories(history), SETTINGS, 18)[:, 0] == pytest.approx(index, nan_ok=True)


def test_an_index_at_the_threshold_is_resident():
    persons = classify(histories([SILENT] * 4), ResidencyIndexSettings(threshold=0.64), 18)
    assert persons["year"].tolist() == [2003, 2004]


def test_it_starts_afresh_after_a_gap_and_says_why_it_has_no_estimate():
    country = histories([SILENT] * 6, [WORKER] * 6, iot=[2001, 2002, 2004, 2005, 2006])
    persons = classify(country, SETTINGS, 18)
    assert persons.to_numpy().tolist() == [[0, 2002], [0, 2005], [0, 2006]]
    totals = yearly_totals(persons["year"], country.covered, SETTINGS).set_index("year")
    assert totals["overcovered"].dropna().to_dict() == {2002: 1, 2005: 1, 2006: 1}
    assert "iot does not cover 2003" in totals.loc[2003, "note"]
    assert "2 consecutive years" in totals.loc[2004, "note"]


def _declared(**kinds):
    return tuple(declared_sign(name, kind) for name, kind in kinds.items())


def test_declared_signs_weigh_by_their_kind_and_a_duplicate_adds_nothing():
    signs = _declared(
        wages="work", pensions="pension", annuities="pension", visits="attendance", mail="abroad"
    )
    years = [
        SILENT | each
        for each in ({}, {"in_mail": 1}, {}, {"in_pensions": 1, "in_annuities": 1}, {"in_visits": 1})
    ]
    index = residency_index(histories(years, signs=signs), SETTINGS, 18)
    assert index[:, 0] == pytest.approx([0.8, 0.64, 0.512, 0.6096, 0.88768])


def test_pensioners_are_not_counted_absent_before_their_register_begins():
    signs = _declared(wages="work", pensions="pension")
    pensioner = [SILENT] * 3 + [SILENT | {"in_pensions": 1}] * 2
    country = histories(pensioner, signs=signs, pensions=[2004, 2005])
    persons = classify(country, SETTINGS, 18)
    totals = yearly_totals(persons["year"], country.covered, SETTINGS).set_index("year")
    assert totals["overcovered"].dropna().to_dict() == {2005: 0}
    assert "pensions does not cover 2003" in totals.loc[2003, "note"]


def test_work_alone_gives_no_index():
    country = histories([SILENT] * 4, signs=_declared(wages="work"))
    assert classify(country, SETTINGS, 18).empty
