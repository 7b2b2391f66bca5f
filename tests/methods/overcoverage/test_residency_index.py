import numpy as np
import pytest

from dagster_project.methods.overcoverage.residency_index import classify, residency_index, yearly_totals
from dagster_project.methods.presence.histories import person_year
from dagster_project.settings.presence import ResidencyIndexSettings
from tests.methods.presence.countries import SILENT, WORKER, histories, toy_country

SETTINGS = ResidencyIndexSettings()
GUARANTEE = SILENT | int(person_year(guarantee_only=1, income_level=110))


@pytest.mark.parametrize(
    ("history", "index"),
    [
        ([WORKER, SILENT, SILENT, SILENT, WORKER], [1, 0.8, 0.64, 0.512, 1]),
        ([GUARANTEE] * 3, [0.9, 0.82, 0.756]),
        ([SILENT | int(person_year(relatives=2))] * 2, [1, 1]),
        ([SILENT, SILENT, 0, SILENT], [0.8, 0.64, np.nan, 0.8]),
        ([WORKER | int(person_year(emigrated=1)), WORKER], [0, 0.6]),
    ],
)
def test_the_index_by_hand(history, index):
    assert residency_index(histories(history), SETTINGS)[:, 0] == pytest.approx(index, nan_ok=True)


def test_an_index_at_the_threshold_is_resident():
    persons = classify(histories([SILENT] * 4), ResidencyIndexSettings(threshold=0.64))
    assert persons["year"].tolist() == [2003, 2004]


def test_it_starts_afresh_after_a_gap_and_says_why_it_has_no_estimate():
    country = histories([SILENT] * 6, [WORKER] * 6, iot=[2001, 2002, 2004, 2005, 2006])
    persons = classify(country, SETTINGS)
    assert persons.to_numpy().tolist() == [[0, 2002], [0, 2005], [0, 2006]]
    totals = yearly_totals(persons["year"], country.covered, SETTINGS).set_index("year")
    assert totals["overcovered"].dropna().to_dict() == {2002: 1, 2005: 1, 2006: 1}
    assert "iot does not cover 2003" in totals.loc[2003, "note"]
    assert "2 consecutive years" in totals.loc[2004, "note"]


@pytest.mark.parametrize("weights", [{}, {"employed": 0.1, "income": 0.2}, {"income": 0, "moved": 0}])
def test_passing_over_the_plainly_present_misses_nobody(weights):
    country, settings = toy_country(persons=500)[0], ResidencyIndexSettings(weights=weights)
    below = residency_index(country, settings)[1:] < settings.threshold
    assert len(classify(country, settings)) == below.sum() > 0
