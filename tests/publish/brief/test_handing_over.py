"""A brief leaves the office as an export does."""

import zipfile

import openpyxl
import pytest

import folkbok
from dagster_project.publish.brief.reading import read
from dagster_project.publish.export.exporting import cleared
from dagster_project.publish.export.record import Stored
from tests.helpers import folkbok as command
from tests.methods.projection.countries import made_up
from tests.publish.brief.made_up import released, rows
from tests.publish.releases import country, release
from tests.publish.report.made_up import text
from tests.publish.test_earlier_exports import SPARSE

TABLES, REGIONS = made_up({"0101": "01", "0102": "01"}, per_cell=9, sizes=(1, 1), ahead=2)
FRAMES, GROUPS = TABLES | {"regions": REGIONS}, {"age_groups": ["0-3", "4-7", "8+"]}


def records(out):
    return [path.name[:4] for path in (out / "export-records").glob("0*")]


def test_no_small_count_is_shown_or_follows_from_the_workbook(tmp_path):
    released(tmp_path / "out", FRAMES, GROUPS)
    (folder,) = folkbok.brief(tmp_path / "out", tmp_path / "briefs", "0101").values()
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    base = {label: figures[2015] for label, figures in rows(book["Every age"]).items()}
    true = TABLES["regional_population"].query("region == '0101' and year == 2015")
    true = true.groupby(["sex", true["age"].clip(upper=11)])["count"].sum()
    small = [
        (("Men", "Women")[sex - 1], f"{age}{'+' * (age == 11)}")
        for sex, age in true[true.between(1, 4)].index
    ]
    assert small and all(base[label] == "×" for label in small)
    assert sum(figure != "×" for figure in base.values()) > len(base) / 2
    for sex, age in small:  # no sum has it as its only gap
        assert [base[each, age] for each in ("Both sexes", "Women", "Men")].count("×") > 1
        group = int(age.rstrip("+")) // 4
        assert [f for (s, a), f in base.items() if s == sex and int(a.rstrip("+")) // 4 == group].count(
            "×"
        ) > 1


def test_it_is_recorded_and_shows_no_more_than_an_export_beside_the_earlier_ones(tmp_path):
    out = tmp_path / "out"
    release(out, country(**SPARSE, years=3), documents=False)
    with pytest.raises(folkbok.UsageError):
        folkbok.brief(out, tmp_path / "none", "nowhere")
    assert records(out) == []
    folkbok.brief(out, tmp_path / "first.zip", "0101")
    assert (
        records(out) == ["0001"] and "0101/brief.html" in zipfile.ZipFile(tmp_path / "first.zip").namelist()
    )

    release(out, country(**SPARSE), documents=False)
    result = command("brief", out, tmp_path / "one", "--region", "0101")
    assert "more cells had to be suppressed" in result.output and len(records(out)) == 2
    with cleared(out, tmp_path / "copy", False, documents=False) as leaving:
        used = read(Stored(leaving.release), Stored(leaving.source), [])[0].tables["projection_history"]
    recorded = Stored(max((out / "export-records").glob("0*"))).tables["projection_history"]
    gaps = [
        table.drop(columns="note").isna()
        for table in (used, recorded, folkbok.open(out)["projection_history"])
    ]
    assert gaps[0].equals(gaps[1]) and (gaps[0] > gaps[2]).any(axis=None)


def test_a_place_with_a_few_residents_is_not_shown_by_age(tmp_path):
    tables = country(seed=1, per_cell=0.1)
    release(tmp_path / "out", tables, documents=False)
    few = tables["projection_regions"].query("0 < base_population < 5")["region"].iloc[0]
    (folder,) = folkbok.brief(tmp_path / "out", tmp_path / "briefs", few).values()
    said = text((folder / "brief.html").read_text(encoding="utf-8"))
    assert "Population, 2014 ×" in said and "Age" not in said and "Mean age" not in said
    assert openpyxl.load_workbook(folder / "tables.xlsx").sheetnames == ["Summary"]


def test_a_release_without_disclosure_control_is_refused_or_marked(tmp_path):
    released(tmp_path / "out", FRAMES, GROUPS, disclosure={"minimum": 0})
    with pytest.raises(folkbok.RefusedError, match="may not be published"):
        folkbok.brief(tmp_path / "out", tmp_path / "briefs")
    (folder,) = folkbok.brief(tmp_path / "out", tmp_path / "briefs", "0101", unprotected=True).values()
    for path in (folder / "brief.html", *(folder / "charts").iterdir()):
        assert "NOT FOR PUBLICATION" in path.read_text(encoding="utf-8")
    assert "NOT FOR PUBLICATION" in openpyxl.load_workbook(folder / "tables.xlsx")["Summary"]["A4"].value
