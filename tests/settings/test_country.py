import pytest
from pydantic import ValidationError

from dagster_project.settings.country import CountrySettings


@pytest.mark.parametrize(
    ("code", "near", "far"), [("SE", "NO", "DE"), ("NO", "SE", "DE"), ("CL", "PE", "SE")]
)
def test_neighbours_are_those_of_the_countrys_own_region(code, near, far):
    codes = CountrySettings(code=code).codes
    assert {code, near, far} & set(codes["neighbours"]) == {near}
    assert ("swedish" in codes["own"]) == (code == "SE")


@pytest.mark.parametrize("code", ["SW", "no", "NOR", "S'"])
def test_a_code_that_is_no_countrys_is_refused(code):
    with pytest.raises(ValidationError, match="ISO 3166"):
        CountrySettings(code=code)
