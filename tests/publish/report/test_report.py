import re
from dataclasses import replace

import pandas as pd
import pytest

from dagster_project.publish.display import SIMULATED
from dagster_project.schema.records import CheckResult, Gap
from dagster_project.schema.results import result_tables
from dagster_project.sweden.geography import sweden_regions
from tests.helpers import published
from tests.methods.projection import countries
from tests.publish.report.made_up import (
    ISLANDS,
    errors,
    page,
    projection,
    publication,
    republished,
    table,
    text,
)

# Too detailed for a page.
LEFT_TO_FILES = {
    "address_scores",
    "death_rates_by_sex",
    "fertility_tables",
    "life_tables",
    "presence_parameters",
    "projection_basis",
    "projection_candidates",
    "projection_national",
    "projection_assumptions",
}


def test_the_headline_is_the_latest_complete_year(tmp_path):
    tables = errors((2017, 500, 100, 900), (2018, 600, 100, 850), (2019, 700, 100, None))
    read = text(page(publication(tables), tmp_path))
    assert "The register was wrong about an estimated 1,550 persons at the end of 2018, equal to 1.6%" in read
    assert "From 2017 to 2018 the total rose by 50: over-coverage rose by 100" in read
    assert "wrong address fell by 50" in read
    assert "2019 is less complete, and cannot be compared with it" in read
    assert "2019 100,000 700 p 100 .. 800 i 0.8% i" in read


def test_a_change_skips_an_incomplete_year_and_says_what_is_provisional(tmp_path):
    tables = errors((2016, 500, 100, 900), (2017, 500, None, 900), (2018, 500, 100, 900))
    read = text(page(publication(tables), tmp_path))
    assert "From 2016 to 2018 the total did not change" in read
    assert "2018 is provisional" in read


def test_an_incomplete_total_is_never_the_headline(tmp_path):
    read = text(page(publication(errors((2018, 500, 100, None), (2019, 600, 100, None))), tmp_path))
    assert "No year has a complete estimate" in read
    assert "was wrong about" not in read
    assert "There are no two complete years to compare" in read
    assert "Wrong address by component" not in read  # it would hold nothing


def test_the_shown_parts_add_up_to_the_shown_total(tmp_path):
    read = text(page(publication(errors((2018, 10.4, 20.4, 30.4), (2019, 9, 9, None))), tmp_path))
    assert "2018 100,000 10 20 30 60 " in read


def test_suppressed_and_unavailable_places_are_told_apart_and_not_ranked(tmp_path):
    place = {"year": 2019, "method": "weights", "dimension": "municipality", "registered": 1000}
    rows = [
        {**place, "category": "0114", "overcovered": 30, "smoothed_rate": 0.02},
        {**place, "category": "0115", "note": "suppressed"},
        {**place, "category": "0117", "note": "unavailable: no"},
    ]
    tables = errors((2019, 50, 10, 90)) | {"overcoverage_by_group": table("overcoverage_by_group", rows)}
    markup = page(publication(tables), tmp_path)
    assert "largest in Northwick (30, 3.0%)." in text(markup)
    styles = dict(map(reversed, re.findall(r'class="(\w+)" data-region="(\d+)"', markup)))
    assert (styles["0115"], styles["0117"]) == ("suppressed", "unavailable")


@pytest.mark.parametrize(
    ("regions", "shapes"),
    [
        (sweden_regions().query("region in ['0114', '0115']"), 290),
        (ISLANDS, 3),
        (ISLANDS.assign(latitude=None), 0),
    ],
)
def test_a_map_has_boundaries_or_midpoints_or_is_left_out(regions, shapes, tmp_path):
    markup = page(publication(projection(regions), regions), tmp_path)
    assert len(re.findall("<path [^>]*data-region", markup)) == shapes


def test_a_pyramid_leaves_out_small_groups_in_the_first_projected_year(tmp_path):
    rows = [
        {"region": "0117", "year": year, "sex": sex, "age": age, "population": persons}
        for year in (2021, 2023)
        for sex in (1, 2)
        for age, persons in ((0, 30), (5, 2))
    ]
    markup = page(publication(projection() | {"projection": table("projection", rows)}), tmp_path)
    assert 'class="line ink" d="M0 1000H0V500M1000 1000H1000V500"' in markup
    assert "Groups of fewer than 5 in 2021 are not drawn" in text(markup)


def test_names_stay_text(tmp_path):
    name = '</template><img src=x onerror="alert(1)">'
    regions = ISLANDS.assign(name=[name, "A & B", "=1+1"], region=['"><b', "2", "3"])
    gaps, check = (
        [Gap(what=name, reason=name)],
        CheckResult(table=name, expectation=name, blocking=False, passed=False),
    )
    markup = page(
        publication(projection(regions), regions, unavailable=gaps, checks=[check], warnings=[name]), tmp_path
    )
    assert "<img" not in markup
    assert '"><b"' not in markup
    assert name in text(markup)


def test_only_simulated_data_is_marked(tmp_path):
    assert SIMULATED in page(publication({}, simulated=True), tmp_path)
    assert "imulated data" not in text(page(publication(errors((2019, 5, 5, 5))), tmp_path))


def test_gaps_and_warnings_are_reported(tmp_path):
    gaps = [Gap(what="Wrong address", reason="household is not delivered", years=[2018, 2019])]
    read = text(page(publication({}, unavailable=gaps, warnings=["iot has few rows in 2019"]), tmp_path))
    assert "Wrong address 2018–2019 household is not delivered" in read
    assert "iot has few rows in 2019" in read


def test_a_run_shows_every_table_and_diagram_and_fetches_nothing(simulated):
    markup = (simulated.out / "report.html").read_text(encoding="utf-8")
    read = text(markup)
    credited = {name for line in re.findall(r"Source: ([\w, ]+)", read) for name in line.split(", ")}
    tables = {
        name
        for name, t in result_tables().items()
        if t.folder == "tables" and (simulated.out / t.file).exists()
    }
    assert tables - credited <= LEFT_TO_FILES
    assert set(re.findall(r"SCB’s diagram (\d+)", read)) == {str(number) for number in range(1, 13)}
    assert {"1", "2", "3", "4", "5", "A1"} == set(re.findall(r"Monti et al\., figure (\w+)", read))
    assert not re.search(r"https?:|\bsrc=|@import|url\((?!#)", markup)
    assert not re.search(r"\b(nan|NaN|None|inf)\b|&lt;NA&gt;", markup)


def test_the_worked_example_shows_its_own_figures(worked_example):
    read = text((worked_example.out / "report.html").read_text(encoding="utf-8"))
    for row in published(worked_example, "overcoverage").query("method == 'weights'").itertuples():
        assert f"{row.year} {row.registered:,} {row.suspected:,} {row.overcovered:,.0f} " in read


def test_the_same_publication_gives_the_same_page(simulated, tmp_path):
    made = republished(simulated)
    assert page(made, tmp_path) == page(replace(made, tables=dict(reversed(made.tables.items()))), tmp_path)


def test_nothing_is_drawn_for_counts_that_are_all_suppressed(simulated, tmp_path):
    made, tables = republished(simulated), {}
    for name, frame in made.tables.items():
        declared = result_tables()[name]
        if "note" in frame and "year" in frame and not name.startswith("projection"):
            kinds = {c: kind for c, (kind, _) in declared.columns.items() if c not in declared.key}
            numbers = [column for column, kind in kinds.items() if kind in ("integer", "number")]
            tables[name] = frame.assign(**dict.fromkeys(numbers, pd.NA), note="suppressed")
    markup = page(replace(made, tables=tables), tmp_path)
    assert "is suppressed, to protect individuals" in text(markup)
    assert not re.search(r'<path class="(fill|line|dot|band)|<td class="bar"|<td>[\d−+]|\bnan\b', markup)


@pytest.mark.parametrize("half", [0, 1])
def test_any_table_may_be_absent_and_one_year_is_enough(simulated, half, tmp_path):
    made = republished(simulated)
    kept = {name: made.tables[name] for name in sorted(made.tables)[half::2]}
    tables = {name: t[t["year"] == t["year"].min()] if "year" in t else t for name, t in kept.items()}
    assert "Main findings" in page(replace(made, tables=tables), tmp_path)


@pytest.mark.parametrize(
    ("counties", "ahead"),
    [({"A": None}, 1), ({"A": None, "B": None}, 4), ({"A1": "A", "A2": "A", "B": None}, 4)],
)
def test_another_country_is_reviewed_with_its_scenarios(counties, ahead, tmp_path):
    tables, regions = countries.made_up(counties, ahead=ahead)
    scenario = {"name": "Few births", "multipliers": [{"component": "births", "factor": 0.5}]}
    regions = regions.assign(latitude=None, longitude=None)
    results = countries.projected(tables, regions, scenarios=[scenario]).tables
    made = publication({n: t for n, t in results.items() if result_tables()[n].folder == "tables"}, regions)
    read = text(page(made, tmp_path))
    end = results["projection_scenarios"].query("year == year.max() and region in ['A', 'B']")
    main, other = (round(end["population"][end["scenario"] == name].sum()) for name in ("main", "Few births"))
    assert f"The nation {main:,} {other:,} −{main - other:,}" in read
    assert "Age and sex" in read
    assert "Projected growth by municipality" not in read  # there are no midpoints
