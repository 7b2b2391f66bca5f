"""What a brief says, and that its pages, slides and workbook agree with the release."""

from xml.etree import ElementTree

import openpyxl
import pytest
from pytest import approx

import folkbok
from dagster_project.publish.rounding import rounded
from tests.helpers import folkbok as command
from tests.publish.brief.made_up import MORE, PLANNED, REGIONS, TABLES, released, rows
from tests.publish.language.test_swedish import ENGLISH
from tests.publish.report.made_up import text


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("brief") / "out"
    tables = released(out, TABLES | MORE | {"regions": REGIONS}, PLANNED)
    return out, tables, folkbok.brief(out, out.parent / "briefs", ["0101", "0102"])


def read(folder):
    return text((folder / "brief.html").read_text(encoding="utf-8"))


def test_the_pages_give_the_releases_figures_and_the_reasons(made):
    _, tables, folders = made
    said, own = (
        read(folders["0101"]),
        {name: t.query("region == '0101'") for name, t in rounded(tables).items() if "region" in t},
    )
    start = own["projection_history"].set_index("year")["population"][2016]
    end = own["projection_intervals"].set_index("year").loc[2026]
    assert f"from {start:,.0f} in 2016 to {end['population']:,.0f} in 2026" in said
    assert f"Likely range {end['lower_80_with_nation']:,.0f}–{end['upper_80_with_nation']:,.0f}." in said
    assert "Births: 10% fewer, Eastby, from 2017. Reason: =Few <so> far." in said
    needs = own["projection_scenario_needs"].query("year == 2026").set_index("scenario")["need"]
    fewer = round(own["projection_needs"].set_index("year")["need"][2026]) - round(needs["Low fertility"])
    assert f"−{fewer} Births: 20% fewer, the whole country, from 2017." in said
    assert f"SCB has 3,000 residents in 2026, {abs(3000 - round(end['population'])):,} " in said
    assert " 1 2017 Households and housing" in said  # the capacity, and the year in which it is passed
    assert said.count("SIMULATED DATA") == 3 and "2027" not in said and " nan " not in said


def test_a_neighbour_is_not_told_of_adjustments_that_are_not_its_own(made):
    said = read(made[2]["0102"])
    assert "Low fertility" in said and "adjustments" not in said and "Reason" not in said


def test_the_workbook_has_the_base_year_and_the_sexes(made):
    _, tables, folders = made
    book = openpyxl.load_workbook(folders["0101"] / "tables.xlsx")
    observed = TABLES["regional_population"].query("region == '0101' and year == 2016")
    projected = tables["projection"].query("region == '0101' and year == 2026")
    for sheet, label, cells in (
        ("Every age", ("Women", "7"), "sex == 2 and age == 7"),
        ("Every age", ("Both sexes", "29+"), "age >= 29"),
        ("Age groups", ("Men", "1–5", "Population"), "sex == 1 and 1 <= age <= 5"),
        ("Age groups", ("Both sexes", "6–15", "Population"), "6 <= age <= 15"),
        ("Summary", ("Women",), "sex == 2"),
    ):
        figures = rows(book[sheet])[label]
        assert list(figures) == list(range(2016, 2027))
        assert figures[2016] in (observed.query(cells)["count"].sum(), *["×"] * (label[-1] == "29+"))
        assert figures[2026] == approx(projected.query(cells)["population"].sum(), abs=1)
    reason = book["Own assumptions"]["C6"]
    assert (reason.value, reason.data_type) == ("=Few <so> far", "s")


def test_each_chart_is_a_file_that_stands_alone(made):
    files = {
        path.stem[3:]: ElementTree.parse(path).getroot() for path in (made[2]["0101"] / "charts").iterdir()
    }
    assert {"population", "why-it-changes", "age-groups", "fertility", "preschool", "households"} <= set(
        files
    )
    for chart in files.values():
        assert "SIMULATED DATA · Population projection 2017–2026 · Eastby" in chart.itertext()
        assert not any({"class", "style", "transform"} & set(shape.attrib) for shape in chart.iter())
    # The base year's dashed rule is where the observed line ends, over the label 2016.
    shapes = list(files["population"])
    rule = next(shape.get("d") for shape in shapes if shape.get("stroke-dasharray") == "3 5")
    start, steps = next(s.get("d") for s in shapes if s.get("stroke") == "#12355b").lstrip("M").split("l")
    end = float(start.split()[0]) + sum(map(float, steps.split()[::2]))
    label = next(float(shape.get("x")) for shape in shapes if shape.text == "2016")
    assert [end, label] == approx([float(rule[1:].split()[0])] * 2, abs=1)


def test_a_county_gets_its_municipalities_in_swedish_with_one_command(made, tmp_path):
    result = command("brief", made[0], tmp_path / "moors", "--region", "moors", "--language", "sv")
    assert result.exit_code == 0 and "Wrote 3 briefs" in result.output
    folders = sorted((tmp_path / "moors").iterdir())
    assert [folder.name for folder in folders] == ["0201-b-Ås-Øst-b", "0202", "0203"]
    book = openpyxl.load_workbook(folders[0] / "tables.xlsx")
    texts = [
        read(folders[0]),
        *(
            each
            for path in (folders[0] / "charts").iterdir()
            for each in ElementTree.parse(path).getroot().itertext()
        ),
        *(str(cell) for sheet in book for row in sheet.values for cell in row),
    ]
    assert "<b>Ås/Øst</b> Folkmängden väntas" in texts[0]
    assert [each for each in texts if ENGLISH.search(each)] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"regions": ["Eastbi"]}, "Did you mean Eastby"), ({"language": "de"}, "language must be en or sv")],
)
def test_what_is_wrong_is_named_and_nothing_is_written(made, tmp_path, arguments, message):
    with pytest.raises(folkbok.UsageError, match=message):
        folkbok.brief(made[0], tmp_path / "briefs", **arguments)
    assert not (tmp_path / "briefs").exists()
