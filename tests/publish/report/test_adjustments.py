"""The report and the workbook say what is assumed, and why."""

from tests.publish.report.made_up import cells, page, text, workbook
from tests.publish.report.test_projection import planned

WHY = "=<b>Births</b> so {far}"


def test_adjustments_and_scenarios_are_shown_in_words_and_by_age(tmp_path):
    adjustments = [
        {"component": "births", "tfr": 1.35, "first_year": 2018, "why": WHY},
        {"component": "in_moves", "persons": 30, "ages": "3-5", "last_year": 2017},
    ]
    scenario = {"name": "Few", "adjustments": [{"component": "births", "factor": 0.85}], "delay_years": 1}
    made = planned(adjustments=adjustments, scenarios=[scenario], age_groups=["0-5", "6+"])
    read = text(page(made, tmp_path))
    assert read.index("has been adjusted") < read.index("Which ages?")
    assert "Fertility of 1.35 children per woman" in read and WHY in read
    assert ": +30 a year, aged 3–5" in read and "Building is delayed by 1 year " in read
    young, old = made.tables["projection_scenario_age_groups"].query("scenario == 'Few' and year == 2026")[
        "difference"
    ]
    assert f" −{-young:,.0f} −{-old:,.0f} Without the adjustments" in read
    shown = [
        cell.value
        for row in cells(workbook(made, tmp_path)["projection_adjustments"])
        for cell in row.values()
    ]
    assert 0.85 in shown and WHY in shown
