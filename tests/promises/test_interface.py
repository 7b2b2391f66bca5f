from tests.promises.interface import interface, released


def test_nothing_that_was_released_is_gone():
    assert released() - interface() == set()


def test_everything_public_is_recorded():
    assert interface() - released() == set(), "run `python -m tests.promises.interface`"
