"""What an export says of itself is heeded, in the words of Statistics Sweden and of its neighbours."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Doubt
from dagster_project.intake.statements import days_named
from dagster_project.schema.inputs import MOVES, TABLES
from dagster_project.settings.input import InputSettings
from tests.helpers import SHARED, needs_shared
from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import (
    SEX,
    Variable,
    ages,
    contents,
    export,
    is_export,
    mothers,
    read,
    read_export,
    region,
    years,
)

STOCK = export("Folkmängd", region("0114"), ages(), SEX, contents({"A": "Folkmängd"}), years(2019), cells=5)


def saying(folder, way, unit="antal", period=""):
    if way == "px":
        said = f'CONTVARIABLE="tabellinnehåll";UNITS("Folkmängd")="{unit}";REFPERIOD("Folkmängd")="{period}";'
        return read(folder, said + made.as_px(STOCK), name="a.px")
    if way == "json":
        dataset = made.as_dataset(STOCK)
        dataset["dimension"]["ContentsCode"]["category"]["unit"] = {"A": {"base": unit}}
        dataset["dimension"]["ContentsCode"]["extension"] = {"refperiod": {"A": period}}
        return read(folder, json.dumps(dataset), name="a.json")
    below = [[], ["Sort:"], ["Folkmängd:"], [unit], [], ["Referenstid:"], ["Folkmängd:"], [period]]
    path = made.save_workbook(folder / "a.xlsx", made.as_sheet_rows(STOCK, 3) + below)
    return read(folder, path.read_bytes(), name="a.xlsx")


@pytest.mark.parametrize("way", ["px", "json", "xlsx"])
def test_the_unit_and_the_day(tmp_path, way):
    assert set(saying(tmp_path, way, period="31 december respektive år")[0]["year"]) == {2019}
    assert set(saying(tmp_path, way, period="1.1.")[0]["year"]) == {2018}
    assert saying(tmp_path, way, period="30 June")[0].attrs["mid_year"]
    assert any(isinstance(note, Doubt) and "hushåll" in note for note in saying(tmp_path, way, "hushåll")[1])
    for said, cause in (
        ({"unit": "1000-tal"}, "unit"),
        ({"unit": "procent"}, "not counts"),
        ({"period": "1 nov"}, "1 Nov"),
    ):
        with pytest.raises(RefusedError, match=cause):
            saying(tmp_path, way, **said)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Befolkning 31.12. efter område", {"31 December"}),
        ("Folketal 1. januar", {"1 January"}),
        ("Population as of January 1st", {"1 January"}),
        ("Folkmängd den 30/9", {"30 September"}),
        ("Tabell 1.1. Folkmängd, regional indelning 1 januari 2020", set()),
        ("Population by age 1 marital status", set()),
    ],
)
def test_days(text, days):
    assert days_named(text) == days


def origins(*texts, cells):
    origin = Variable("F", "födelseregion", dict(zip("abc", texts, strict=False)))
    return export("Folkmängd", region("0114"), ages(), SEX, years(2019), origin, cells=np.array(cells))


def test_the_total_of_a_part_is_not_the_total(tmp_path):
    assert set(
        read(tmp_path, origins("född i Sverige", "samtliga utrikes födda", cells=[40, 10]))[0]["count"]
    ) == {50}
    for table in (
        origins("utrikes födda, totalt", "födda i Asien", cells=[10, 4]),
        origins("född i Sverige", "totalt", cells=[400, 10]),
    ):
        with pytest.raises(RefusedError, match="total"):
            read(tmp_path, table)


def test_a_name_is_held_against_its_code(tmp_path):
    def births(values):
        return read(
            tmp_path, export("Födda", Variable("Region", "region", values), years(2019)), "regional_births"
        )

    with pytest.raises(RefusedError, match="'114 Nordfyns'"):
        births({"114": "Nordfyns", "180": "Aabenraa", "331": "Hjørring"})
    with pytest.raises(RefusedError, match="'0114 Heby'"):
        births({"0114": "Heby", "0180": "Stockholm", "1980": "Västerås"})
    assert any(isinstance(note, Doubt) for note in births({"0114": "Norrort", "0180": "Stockholms stad"})[1])
    nuts = {"SE": "Sverige", "SE12": "Östra Mellansverige", "SE110": "Stockholm", "SE121": "Uppsala län"}
    assert births(nuts | {"SE125": "Västmanlands län"})[0]["region"].tolist() == ["01", "03", "19"]


def test_sex_goes_by_its_text(tmp_path):
    sexes = Variable("Kon", "kön", {"1": "kvinnor", "2": "män"})
    frame, _ = read(
        tmp_path, export("Folkmängd", region("00"), ages(), years(2019), sexes, cells=np.array([7, 3]))
    )
    assert frame.groupby("sex")["count"].max().to_dict() == {1: 3, 2: 7}


NEIGHBOURS = {
    "07459: Befolkning, etter region": (
        "region kjønn alder år",
        "K-0301 Oslo",
        "Menn Kvinner",
        "{} år",
        "2020",
    ),
    "Folketal den 1. i kvartalet efter køn": (
        "område køn alder tid",
        "101 Vejle",
        "Mænd Kvinder",
        "{} år",
        "2020K1",
    ),
    "Väestö 31.12. muuttujina Alue": (
        "Alue Sukupuoli Ikä Vuosi",
        "KU049 Espoo",
        "Miehet Naiset",
        "{}",
        "2019",
    ),
    "Mannfjöldi 1. janúar eftir kyni": (
        "Sveitarfélag Kyn Aldur Ár",
        "6000 Akureyri",
        "Karlar Konur",
        "{} ára",
        "2020",
    ),
}


@pytest.mark.parametrize("title", NEIGHBOURS)
def test_the_neighbours_exports(tmp_path, title):
    names, place, sexes, age, time = NEIGHBOURS[title]
    places, year = dict([place.split()]), 2019
    values = [
        places,
        dict(zip("MK", sexes.split(), strict=True)),
        {f"{n:03}": age.format(n) for n in range(111)},
        {time: time},
    ]
    table = replace(export("", *map(Variable, names.split(), names.split(), values), cells=2), title=title)
    code, name = list(places.items())[-1]
    regions = pd.DataFrame({"region": [code.lstrip("KU-")], "name": [name]})
    for content, file in ((made.as_px(table, 3), "a.px"), (made.as_text(table, 3, "text", ";"), "a.csv")):
        frame, _ = read(tmp_path, content, name=file, regions=regions)
        assert (frame["count"].sum(), set(frame["year"]), set(frame["region"])) == (
            444,
            {year},
            set(regions["region"]),
        )
    assert is_export(tmp_path / "a.csv")


@pytest.mark.parametrize("way", ["pandas", "write.csv", "write.table"])
def test_an_export_that_was_saved_again(tmp_path, way):
    table = export(
        "Folkmängd", region("0114", "0180"), ages(), SEX, contents({"A": "Folkmängd"}), years(2018, 2019)
    )
    text = made.as_text(table, 3, "code text", title=False)
    frame = pd.read_csv(io.StringIO(text))
    if way != "pandas":
        frame = frame.rename(
            columns=lambda name: name.replace("Folkmängd 2018", "Folkmängd.2018").replace(" ", ".")
        )
        frame.index = (frame.index + 1).astype(str)
    options = {"sep": " ", "index_label": False} if way == "write.table" else {}
    assert read(tmp_path, frame.to_csv(quoting=2, **options))[0].equals(read(tmp_path, text)[0])


def test_the_names_that_r_makes_of_years(tmp_path):
    frame, _ = read(tmp_path, '"","region","X2018","X2019"\n"1","Heby",5,6\n', "regional_births")
    assert frame.to_numpy().tolist() == [["0331", 2018, 5], ["0331", 2019, 6]]
    assert is_export(tmp_path / "export.csv")


@pytest.mark.parametrize("shown", made.SHOWN)
@pytest.mark.parametrize("stub", [3, 5])
def test_a_monthly_table_is_refused_for_that(tmp_path, shown, stub):
    months = Variable("Tid", "månad", {"2025M06": "2025M06"})
    table = export("Folkmängd", region("0114"), ages(), SEX, contents({"000007SF": "Folkmängd"}), months)
    with pytest.raises(RefusedError, match="goes by month"):
        read(tmp_path, made.as_text(table, stub, shown, title=False))
    assert is_export(tmp_path / "export.csv")


def test_classes_net_moves_and_mothers_are_kept(tmp_path):
    classes = Variable("Alder", "ålder", {"0-19": "0-19 år", "20+": "20+ år"})
    table = export(
        "Flyttningar",
        region("00"),
        classes,
        SEX,
        years(2019),
        contents({"a": "Flyttningsnetto, totalt"}),
        cells=-4,
    )
    assert read(tmp_path, table, "regional_moves")[0].iloc[0, 3:].to_dict() == {
        "age": 0,
        "last_age": 19,
        "net": -4,
    }
    table = export("Födda", years(2019), mothers(more={"tot": "totalt"}), cells=np.array([1] * 36 + [72]))
    frame, _ = read(tmp_path, table, "regional_births", by_mother=True)
    assert frame.set_index("mother_age")["count"].to_dict() == dict.fromkeys(range(14, 50), 2)


@pytest.mark.parametrize("name", ["a.csv", "a.px", "a.json", "a.xlsx"])
def test_an_export_past_the_limit_is_refused(tmp_path, name):
    table, path = export("Folkmängd", region("0114"), ages(100), SEX, years(2018, 2019)), tmp_path / name
    texts = {
        "a.csv": made.as_text(table, 3),
        "a.px": made.as_px(table),
        "a.json": json.dumps(made.as_dataset(table)),
    }
    if name in texts:
        path.write_text(texts[name], encoding="utf-8")
    else:
        made.save_workbook(path, made.as_sheet_rows(table, 3))
    with pytest.raises(RefusedError, match="max_export_cells"):
        read_export(path, TABLES["regional_population"], made.REGIONS, InputSettings(max_export_cells=400))


@needs_shared
@pytest.mark.parametrize("shown", ["text", "code"])
@pytest.mark.parametrize(
    ("ids", "subject", "table", "columns"),
    [
        (("TAB638", "TAB5557"), "Folkmängden", "regional_population", ["count"]),
        (("TAB1264", "TAB6401"), "Levande födda", "regional_births", ["count"]),
        (("TAB959", "TAB6756"), "Döda", "regional_deaths", ["count"]),
        (("TAB4693", "TAB6657"), "Flyttningar", "regional_moves", MOVES),
        (("TAB5958",), "Översikt", "national", ["population", "deaths", "immigration", "emigration"]),
        (("TAB5959",), "Antal födda", "national", ["births"]),
    ],
)
def test_statistics_swedens_own_words(tmp_path, shown, ids, subject, table, columns):
    described = json.loads((SHARED / "pxweb-api" / "variables.json").read_text(encoding="utf-8"))
    for table_id in ids:
        variables = [
            Variable(
                code, v["label"], dict(list(v["values"].items())[: 1 if code in ("Region", "Tid") else None])
            )
            for code, v in described[table_id].items()
        ]
        text = made.as_text(export(subject, *variables, cells=1), len(variables) - 2, shown)
        frame, _ = read(tmp_path, text, table, f"{table_id}.csv")
        assert [name for name in frame if name not in TABLES[table].key] == list(columns)
