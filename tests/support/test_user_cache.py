import pytest

from dagster_project.support import user_cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(user_cache, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


def test_a_value_is_made_once_unless_its_file_is_damaged(folder):
    assert user_cache.cached("a/b", lambda: (1, 2)) == user_cache.cached("a/b", lambda: 3) == [1, 2]
    (folder / "a" / "b.json").write_text("[1,", encoding="utf-8")
    assert user_cache.cached("a/b", lambda: 3) == 3


def test_without_a_writable_cache_it_is_made_each_time(folder):
    folder.touch()
    assert [user_cache.cached("a", lambda n=n: n) for n in (1, 2)] == [1, 2]
