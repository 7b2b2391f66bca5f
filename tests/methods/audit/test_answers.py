import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError, UnavailableError
from dagster_project.methods.audit.answers import blank_share, check_strata, read_answers
from dagster_project.methods.audit.classes import ERRORS

FIVE = {"overcovered": 100, "wrong_address": 100, "suspected": 100, "foreign_born": 9700, "other": 90_000}


def answers(*rows):
    given = pd.DataFrame(rows, columns=["responded", "absent", "wrong_address"])
    return read_answers(given.reindex(columns=["responded", *ERRORS]).astype("boolean"))


def strata(sizes, sample_size=None):
    rows = pd.DataFrame({"year": 2018, "stratum": list(sizes), "stratum_size": list(sizes.values())})
    return rows.assign(sample_size=pd.array([sample_size] * len(rows), "Int64"))


def test_a_blank_is_unknown_unless_the_other_answer_settles_it():
    found = answers((True, None, False), (True, None, True), (True, True, None), (False, False, False))
    np.testing.assert_array_equal(found["absent"], [np.nan, 0, 1, np.nan])
    np.testing.assert_array_equal(found["wrong_address"], [0, 1, 0, np.nan])
    assert blank_share(found, "absent") == pytest.approx(1 / 3)


def test_a_form_with_only_the_errors_filled_in_does_not_make_everyone_absent():
    with pytest.raises(UnavailableError, match="blank for 90%"):
        blank_share(answers((True, True, None), *[(True, None, None)] * 9), "absent")


def test_strata_may_add_up_to_the_unprotected_or_to_everyone():
    assert check_strata(strata(FIVE), 100_000, 100_200) is None
    assert check_strata(strata(FIVE), 99_800, 100_000) is None


@pytest.mark.parametrize("missing", FIVE)
@pytest.mark.parametrize("sample_size", [None, 5])
def test_any_stratum_left_out_is_refused(missing, sample_size):
    rest = {name: size for name, size in FIVE.items() if name != missing}
    with pytest.raises(RefusedError, match="Restore the rows of every stratum"):
        check_strata(strata(rest, sample_size), 100_000, 100_200)


@pytest.mark.parametrize("whole", [strata(FIVE), strata({"a": 500, "b": 99_500}, 2)])
def test_a_whole_sample_outlives_a_small_revision_of_the_population(whole):
    assert "revised" in check_strata(whole, 100_030, 100_200)
    with pytest.raises(RefusedError, match="another population"):
        check_strata(whole, 150_000, 150_200)
