"""Without family_id, only the methods that use families are unavailable."""

import pytest

from dagster_project.errors import UnavailableError
from dagster_project.methods.demography.measures import available, measure_reasons
from dagster_project.methods.overcoverage import residency_index
from dagster_project.schema.years import overcoverage_years, require_core_years
from dagster_project.settings import Settings
from tests.methods.demography.delivered import covering


def test_scbs_methods_and_the_index_need_families_and_presence_does_not():
    covered = covering(2010, 2012, without=["population.family_id"])
    with pytest.raises(UnavailableError, match="family_id is not delivered"):
        require_core_years(covered)
    assert overcoverage_years(covered) == [2010, 2011, 2012]
    assert not available(residency_index.reasons(covered, Settings().residency_index))
    assert available(residency_index.reasons(covering(2010, 2012), Settings().residency_index))
    reasons = measure_reasons(covered, Settings().demographic_bias)
    assert [measure for measure, years in reasons.items() if available(years)] == ["zero_income"]
