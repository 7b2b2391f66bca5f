from dagster_project.intake.store import take_in
from dagster_project.settings.file import load_settings
from tests.helpers import WORKED_EXAMPLE
from tests.intake.messy import make_messy_copy
from tests.intake.support import stored_rows


def test_a_messy_copy_of_the_worked_example_is_stored_like_the_clean_one(tmp_path):
    sources = {"clean": WORKED_EXAMPLE / "input", "messy": make_messy_copy(tmp_path / "delivery")}
    clean, messy = (
        take_in(path, tmp_path / name, load_settings(None, path)) for name, path in sources.items()
    )

    assert list(messy.tables) == list(clean.tables)
    assert messy.text_ids == clean.text_ids == []
    assert clean.tables["population"].rows == 6640
    for name, table in clean.tables.items():
        assert stored_rows(tmp_path / "messy", messy, name) == stored_rows(tmp_path / "clean", clean, name), (
            name
        )
        assert messy.tables[name].covered == table.covered
        assert messy.tables[name].covered_columns == table.covered_columns
    assert "dropped exact duplicates (36 rows)" in "\n".join(str(note.text) for note in messy.notes)
