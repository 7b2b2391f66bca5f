"""Exports in a delivery, through the intake."""

import pandas as pd

from dagster_project.intake.store import take_in
from dagster_project.settings.root import Settings
from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import SEX, ages, contents, export, region, years


def test_exports_of_different_columns_make_one_table(tmp_path):
    folder, store = tmp_path / "delivery", tmp_path / "store"
    folder.mkdir()

    def moves(code, text, cells):
        return export(
            "Flyttningar", region("0999"), ages(), SEX, contents({code: text}), years(2019), cells=cells
        )

    (folder / "regional_moves_in.px").write_text(made.as_px(moves("A", "Invandringar", 5)), encoding="cp1252")
    made.save_workbook(
        folder / "regional_moves_out.xlsx", made.as_sheet_rows(moves("B", "Utvandringar", 2), 3, "code text")
    )
    delivery = take_in(folder, store, Settings(input={"changed_regions": {"0999": "0980"}}))
    frame = pd.concat(
        pd.read_parquet(store / part) for part in delivery.tables["regional_moves"].years[2019].parts
    )
    assert frame[["region", "immigration", "emigration"]].to_numpy().tolist() == [["0980", 5, 2]] * 8
    assert any("0999" in note.text for note in delivery.notes)
