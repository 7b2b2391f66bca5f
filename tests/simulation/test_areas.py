import pandas as pd

from tests.helpers import folkbok

CELL = ["region", "year", "sex", "age"]


def test_the_areas_add_up_to_the_regional_tables_and_go_with_the_next_simulation(tmp_path):
    arguments = ("simulate", tmp_path, "--persons", 500, "--years", "2018-2019")
    assert folkbok(*arguments, "--areas").exit_code == 0
    areas, regions, households = (
        pd.read_parquet(tmp_path / f"{name}.parquet")
        for name in ("area_population", "regional_population", "regional_households")
    )
    assert areas.groupby(CELL)["count"].sum().to_dict() == regions.groupby(CELL)["count"].sum().to_dict()
    assert 1.5 < regions["count"].sum() / households["count"].sum() < 3
    assert folkbok(*arguments, "--areas", "--country", "own_registers").exit_code == 0
    assert folkbok(*arguments).exit_code == 0 and not list(tmp_path.glob("area*"))
