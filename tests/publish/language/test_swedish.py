"""Whole reports and workbooks in Swedish, searched for English."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest

from dagster_project.publish.language.catalogue import load
from dagster_project.publish.revisions import revisions
from dagster_project.settings import Settings
from tests.publish.report.made_up import page, republished, text, workbook
from tests.publish.report.test_projection import TABLES, planned

SWEDISH = Settings.model_validate({"report": {"language": "sv"}})
ENGLISH = re.compile(r"\b(the|of|and|is|are|not|with|by|from|for|that|has|no|persons|years?)\b")
# Names in quotes, file names, settings and the title of a paper.
_QUOTED = re.compile(r"”[\w ()=\"-]+”|\S+[._/]\S+|Over-coverage in population registers.*?Studies")


def in_report(made, folder):
    markup = re.sub(r"<(style|script).*?</\1>", "", page(made, folder), flags=re.DOTALL)
    pieces = re.split("<[^>]*>", markup) + re.findall(r'(?:aria-)?label="([^"]*)"', markup)
    return {html.unescape(piece).strip() for piece in pieces}


def in_workbook(made, folder):
    book = workbook(made, folder)
    cells = {value for sheet in book for row in sheet.values for value in row if isinstance(value, str)}
    # The last sheet but one lists the columns under their names in the files.
    names = {
        value
        for row in book.worksheets[-2].iter_rows(min_row=6, max_col=2, values_only=True)
        for value in row
    }
    listed = {value for sheet in book.worksheets[:-2] for row in sheet.values for value in row}
    return (cells - (names - listed)) | set(book.sheetnames)


def left_in_english(made, read, folder):
    english, swedish = read(made, folder), read(replace(made, settings=SWEDISH), folder)
    own = {*made.regions["name"], *(form for forms in load("sv").messages.values() for form in forms)}
    same = {each for each in english & swedish - own if re.search("[a-z]{3}", _QUOTED.sub("", each))}
    tables = set(made.manifest.coverage)
    same = {each for each in same if not set(each.split(", ")) <= tables}
    return same | {each for each in swedish if ENGLISH.search(_QUOTED.sub("", each))}


@pytest.mark.parametrize("read", [in_report, in_workbook])
@pytest.mark.parametrize("run", ["simulated", "worked_example"])
def test_no_english_is_left_of_a_whole_run(run, read, request, tmp_path):
    project = request.getfixturevalue(run)
    made = republished(project)
    moved = {"registration_error": made.tables["registration_error"].assign(total=1000)}
    changes = revisions(project.out / "current", made.tables | moved, 5).groupby("table").head(2)
    manifest = made.manifest.model_copy(update={"previous_release": "1"})
    made = replace(made, tables=made.tables | {"revisions": changes}, manifest=manifest)
    assert left_in_english(made, read, tmp_path) == set()


@pytest.mark.parametrize("read", [in_report, in_workbook])
def test_no_english_is_left_for_a_planner(read, tmp_path):
    dwellings = pd.DataFrame({"region": "0101", "year": range(2011, 2020), "completed": [10] * 6 + [50] * 3})
    made = planned(
        TABLES | {"regional_dwellings": dwellings, "national": TABLES["national"].query("year <= 2016")}
    )
    assert left_in_english(made, read, tmp_path) == set()


def test_a_name_stays_as_it_is_even_if_it_is_an_english_message(tmp_path):
    made = planned()
    made.tables["projection_regions"]["name"] = "Rural"
    markup = page(replace(made, settings=SWEDISH), tmp_path)
    assert '<html lang="sv">' in markup
    assert "Befolkningsframskrivning för Rural" in text(markup)
