"""The rates of the foreign-born stand beside the Swedish-born's, where there are enough events to draw."""

from tests.publish.report.made_up import page, publication, table, text


def rates(name, by_method):
    return table(
        name,
        [
            {"year": 2010, "method": method, "rate": rate, "age": age, "value": value * size, "ratio": ratio}
            for method, (size, ratio) in by_method.items()
            for rate, age, value in [("asfr", 30, 0.05), ("asfr", 31, 0.06), ("tfr", None, 1)]
        ],
    )


def test_fertility_is_shown_by_presence_and_for_the_swedish_born(tmp_path):
    tables = {
        "demographic_rates": rates("demographic_rates", {"observed": (2, 1), "presence": (2.2, 1.1)}),
        "swedish_born_rates": rates("swedish_born_rates", {"observed": (1.8, 1)}),
    }
    shown = text(page(publication(tables), tmp_path))
    assert "Foreign-born Observed 2.00 Presence model 2.20 +10.0% Swedish-born Observed 1.80" in shown
    assert "Fertility rates by age, 2010" in shown
    assert "100.00 110.00 90.00" in shown
    assert "Death rates by age" not in shown
