"""Everyone is counted once, and what cannot be known is refused."""

import numpy as np
import pytest

from dagster_project.errors import RefusedError
from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import (
    MARITAL,
    MUNICIPALITIES,
    SEX,
    Variable,
    ages,
    contents,
    export,
    mothers,
    read,
    region,
    years,
)

YEAR = years(2019)
NOISY_AGES = {"TOT1": "totalt, samtliga åldrar", "0-1": "0-1 år", "2+5": "2+ år", "3+5": "3+ år"}


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (list(made.PLACES), ["0114", "0180", "0331", "1980"]),
        (["00", "01", "0114", "03", "19"], ["01", "03", "19"]),
        (["00", "0114"], ["00"]),
        (["01", "0114", "0180", "0010"], ["0114", "0180"]),
        (["1917"], ["0331"]),
    ],
)
def test_the_finest_complete_level_is_kept(tmp_path, given, kept):
    frame, notes = read(tmp_path, export("Födda", region(*given), YEAR, cells=5), "regional_births")
    assert frame["region"].tolist() == kept
    assert set(frame["count"]) == {5}
    assert notes


def test_a_region_under_two_codes_is_one_region(tmp_path):
    table = export("Födda", region("0331", "1917"), years(2006, 2007), cells=np.array([[np.nan, 7], [5, 0]]))
    assert read(tmp_path, table, "regional_births")[0]["count"].tolist() == [5, 7]


def test_english_names_alone(tmp_path):
    frame, _ = read(tmp_path, "region,2019\nStockholm county,1\nVästmanland county,2\n", "regional_births")
    assert frame["region"].tolist() == ["01", "19"]


@pytest.mark.parametrize("shown", made.SHOWN)
def test_totals_and_overlapping_classes_are_dropped(tmp_path, shown):
    sexes = Variable("Kon", "kön", {"TotSa": "totalt, samtliga män och kvinnor"} | SEX.values)
    marital = Variable("Civilstand", "civilstånd", MARITAL.values | {"SC": "totalt, samtliga civilstånd"})
    table = export("Folkmängden", region("00"), ages(3, NOISY_AGES), sexes, marital, YEAR, cells=1)
    frame, _ = read(tmp_path, made.as_text(table, 4, shown))
    assert frame[["sex", "age", "count"]].to_numpy().tolist() == [[s, a, 1] for s in (1, 2) for a in range(4)]


def test_births_are_summed_over_one_set_of_classes(tmp_path):
    table = export("Födda", mothers(more={"15-19": "15-19 år", "us": "uppgift saknas"}), SEX, YEAR, cells=1)
    assert read(tmp_path, table, "regional_births")[0].to_numpy().tolist() == [["00", 2019, 2 * 37]]


@pytest.mark.parametrize(
    ("name", "notes", "right"),
    [
        ("BE0101D9_20240101.px", (), [85, 65, 100, 150]),
        ("a.px", ("Age refers to age at death.",), [85, 65, 100, 150]),
        ("regional_deaths_BE0101D8.px", (), [100] * 4),
        ("a.px", ("Med ålder avses uppnådd ålder vid årets slut",), [100] * 4),
    ],
)
def test_deaths_go_by_age_at_year_end(tmp_path, name, notes, right):
    table = export("Döda", region("00"), SEX, ages(), YEAR, cells=100, notes=notes)
    frame, said = read(tmp_path, made.as_px(table), "regional_deaths", name)
    assert frame["count"].tolist() == right * 2
    assert any("Converted" in note for note in said) == (right[0] != 100)


def test_moves_fill_the_columns_that_the_level_allows(tmp_path):
    kinds = contents(
        {"a": "Inflyttningar", "b": "Inrikes inflyttningar", "c": "Invandringar", "d": "Flyttningsöverskott"}
    )
    for places, right in (
        (MUNICIPALITIES, {"in_other_county": 2, "immigration": 3, "net": -4}),
        (region("01"), {"in_same_county": 0, "in_other_county": 2, "immigration": 3, "net": -4}),
    ):
        table = export("Flyttningar", places, SEX, ages(), YEAR, kinds, cells=np.array([1, 2, 3, -4]))
        assert read(tmp_path, table, "regional_moves")[0].iloc[0, 4:].to_dict() == right


def test_the_national_projection(tmp_path):
    kinds = contents(
        {"a": "Folkmängd", "b": "Döda", "c": "Inflyttade", "d": "Utflyttade", "e": "Medelfolkmängd"}
    )
    origin = Variable("Fodelseregion", "födelseregion", {"09": "född i Sverige", "11": "utrikes född"})
    frame, _ = read(
        tmp_path,
        export("Översikt", origin, SEX, ages(105), years(2030), kinds, cells=np.arange(1, 6)),
        "national",
    )
    assert frame.iloc[0, 3:].to_dict() == {"population": 2, "deaths": 4, "immigration": 6, "emigration": 8}
    assert frame.iloc[-1][["age", "population"]].tolist() == [100, 12]


def test_national_births_keep_their_total(tmp_path):
    table = export("Födda", mothers(15, {"us": "uppgift saknas"}), years(2030), cells=1000)
    frame, notes = read(tmp_path, table, "national")
    assert len(frame) == 202
    assert frame.groupby("sex")["births"].sum().tolist() == pytest.approx([36 * 514, 36 * 486])
    assert set(frame.query("births > 0")["age"]) == set(range(15, 50))
    assert "Spread 1,000 of unknown age" in " ".join(notes)


def population(*more, subject="Folkmängden", places=MUNICIPALITIES, age=None, sex=SEX, year=YEAR, cells=1):
    return export(subject, places, age or ages(), sex, year, *more, cells=cells)


@pytest.mark.parametrize(
    ("table", "name", "cause"),
    [
        (
            population(age=Variable("Alder", "ålder", {"0-4": "0-4 år", "5+": "5+ år"})),
            "population",
            "grouped ages.*8 rows",
        ),
        (population(age=Variable("Alder", "ålder", {"0": "0 år", "1": "1 år"})), "population", "lacks age 2"),
        (population(sex=Variable("Kon", "kön", {"2": "kvinnor"})), "population", "both men and women"),
        (
            population(sex=Variable("Kon", "kön", SEX.values | {"3": "x"})),
            "population",
            "not men or women: 'x'",
        ),
        (population(year=years("2019M01")), "population", "not calendar years"),
        (population(places=region("0114", "9876")), "population", "not known regions.*8 rows"),
        (population(places=region("01", "1980")), "population", "neither level"),
        (
            population(places=region("0331", "1917"), cells=np.arange(1, 3).reshape(2, 1, 1, 1)),
            "population",
            "two codes",
        ),
        (
            population(Variable("C", "civilstånd", {"G": "gifta", "OG": "ogifta"})),
            "population",
            "everyone once",
        ),
        (population(Variable("A", "alternativ", {"l": "låg", "h": "hög"})), "population", "everyone once"),
        (population(Variable("P", "person", {"a": "19121212-1212"})), "population", r"\('#'\)"),
        (population(cells=np.nan), "population", "32 rows that are needed have no number"),
        (population(cells=-1), "population", "negative"),
        (population(subject="Döda"), "population", "counts 'döda'"),
        (population(subject="Medelfolkmängd"), "population", "medelfolkmängd"),
        (population(subject="Utrikes födda"), "births", "utrikes födda"),
        (population(subject="Folkmängden den 1 november"), "population", "1 November"),
        (population(subject="Döda per 1 000 invånare"), "deaths", "not counts"),
        (population(subject="Döda"), "deaths", "BE0101D8"),
        (export("Folkmängden", MUNICIPALITIES, YEAR), "population", "no sex or age"),
    ],
)
def test_ambiguity_is_refused(tmp_path, table, name, cause):
    with pytest.raises(RefusedError, match=f"export.json: .*{cause}"):
        read(tmp_path, table, f"regional_{name}")


@pytest.mark.parametrize(
    ("cells", "name", "cause"),
    [
        (np.arange(101) ** 2, "population", "65 or older"),
        (0.25, "population", "decimals"),
        (1, "moves", "what it counts"),
        (1, "births", "not the mother's"),
    ],
)
def test_unnamed_numbers_must_look_like_the_table(tmp_path, cells, name, cause):
    text = made.as_text(
        export("", region("00"), SEX, YEAR, ages(100), cells=cells).ordered([0, 1, 3, 2]), 3, title=False
    )
    with pytest.raises(RefusedError, match=cause):
        read(tmp_path, text, f"regional_{name}")


def test_part_of_the_country_is_not_the_nation(tmp_path):
    assert set(read(tmp_path, population(), "national")[0]["population"]) == {4}
    with pytest.raises(RefusedError, match="only part of the nation"):
        read(tmp_path, population(places=region("01")), "national")


def test_nobody_moves_within_a_county_of_one_municipality(tmp_path):
    def moves(code):
        kinds = contents({"a": "Inflyttningar från kommuner inom länet"})
        return read(
            tmp_path,
            export("Flyttningar", region(code), SEX, ages(), YEAR, kinds, cells=np.nan),
            "regional_moves",
        )

    assert set(moves("0331")[0]["in_same_county"]) == {0}
    with pytest.raises(RefusedError, match="no number"):
        moves("0114")
