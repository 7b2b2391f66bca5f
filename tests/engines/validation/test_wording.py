from hypothesis import given
from hypothesis import strategies as st

from dagster_project.engines.validation.wording import Wording


@given(st.integers(2, 10), st.integers(30, 10**7))
def test_no_wording_tells_one_small_count_from_another(minimum, other):
    words = Wording(minimum)
    said = {
        (words.change(other, small), words.change(small, other), words.share(small, other))
        for small in range(2 * minimum)
    }
    assert len(said) == 1


def test_sizes_are_exact_without_protection_and_marked_as_rough_when_small():
    assert Wording(0).change(25, 22) == "12% fewer"
    assert Wording(0).share(3, 200) == "1.5%"
    assert Wording(5).change(40, 81) == "about 89% more"
