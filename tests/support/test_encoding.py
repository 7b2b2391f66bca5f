import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.support.encoding import decode

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@settings(derandomize=True, deadline=None)
@given(st.text(), st.sampled_from(UNICODE))
def test_any_unicode_text_comes_back(text, encoding):
    assert decode(f"id;{text}".encode(encoding)) == f"id;{text}"


@pytest.mark.parametrize("text", ["Kuršenai", "Tromsø–Ærø", "Ä", "1;Ä\n2;G\n" * 50])
def test_windows_text_comes_back(text):
    assert decode(text.encode("cp1252")) == text


def test_mixed_encodings_are_not_garbled():
    with pytest.raises(UnicodeError):
        decode("Umeå".encode("cp1252") + "Malmö".encode())
