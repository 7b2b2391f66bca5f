"""Files together: names, keys, ids and coverage."""

import tomllib

import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.discover import table_named
from dagster_project.intake.mapping import suggest_mapping
from dagster_project.intake.store import take_in
from tests.intake.support import PEOPLE, settings_from

SCHOOL = "person_id,year\n"
CELLS = "region,year,sex,age,"


def people(*ids, year=2016, born=1980):
    return PEOPLE + "".join(f"{each},{year},1,{born},0180,{each}\n" for each in ids)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Population 2016.CSV", "population"),
        ("regional_population.px", "regional_population"),
        ("Svensson_Lev_RTB2016.sas7bdat", "population"),
        ("P1105_lev_rtb_döda.txt", "events"),
        ("iot/year=2016/part-0.parquet", "iot"),
        ("truth/absent.parquet", "truth_absent"),
        ("population_old/population.csv", None),
        ("schools.csv", None),
        ("lev_lisa_2016.txt", None),
    ],
)
def test_a_name_gives_the_table(name, table):
    assert table_named(name, []) == table


def test_files_that_are_not_read_are_warned_about(folder):
    files = {"school.csv": SCHOOL + "1,2016\n", "school_2017.xls": "x", "other.csv": "x", "README.md": "x"}
    folder.take_in(files | {"old.csv": "x", "iot.csv": SCHOOL}, 'input.ignore = ["old.*"]')
    warnings = folder.notes("warning")
    assert "school_2017.xls looks like part of school" in warnings
    assert "other.csv is not recognised" in warnings
    assert "iot.csv: has column names but no rows" in warnings
    assert "README" not in warnings and "old.csv" not in warnings
    assert list(folder.delivery.tables) == ["school", "regions"]


def test_a_folder_without_tables_is_refused(tmp_path):
    (tmp_path / "data.csv").write_text("a,b\n", encoding="utf-8")
    with pytest.raises(RefusedError, match=r"no input table.*data\.csv"):
        take_in(tmp_path, tmp_path / "store", settings_from())


def test_sweden_is_the_default_and_paths_may_be_odd(tmp_path):
    source = tmp_path / "å's [1] year=1999"
    source.mkdir()
    (source / "population [a].csv").write_text(people(1) + "1,2017,1,1980,2584,1\n", encoding="utf-8")
    delivery = take_in(source, source / "it's [out]" / "store", settings_from())
    assert delivery.tables["regions"].rows == 311
    assert delivery.years("population") == {2016, 2017}
    assert take_in(source, source / "it's [out]" / "store", settings_from()) == delivery


def test_duplicates_are_dropped_across_files_but_courses_are_kept(folder):
    courses = "person_id,year,credits\n1,2016,5\n1,2016,5\n"
    files = {"school_a.csv": SCHOOL + "1,2016\n1,2016\n", "school_b.csv": SCHOOL + "1,2016\n2,2016\n"}
    folder.take_in(files | {"higher_education.csv": courses, "higher_education_copy.csv": courses})
    assert folder.rows("school") == [(1, 2016), (2, 2016)]
    assert "school_a.csv, school_b.csv: dropped exact duplicates (2 rows)" in folder.notes()
    assert folder.rows("higher_education", "credits") == [(5,), (5,)]


@pytest.mark.parametrize("other", ["6", ""])
def test_conflicting_keys_are_refused(folder, other):
    header = "person_id,year,work_income,study_support\n"
    with pytest.raises(
        RefusedError, match=r"iot_a.csv, iot_b.csv: 2 rows .*\(person_id, year\).* in study_support:"
    ):
        folder.take_in({"iot_a.csv": header + "77,2016,1,5\n", "iot_b.csv": header + f"77,2016,1,{other}\n"})


def test_files_with_different_columns_are_merged_by_key(folder):
    folder.take_in(
        {
            "regional_moves_in.csv": CELLS + "immigration\n114,2016,1,100+,3\n00,2016,1,0,9\n",
            "regional_moves_out.csv": CELLS + "emigration\n0114,2016,1,100,2\n",
        }
    )
    assert folder.rows("regional_moves", "region, age, immigration, emigration") == [
        ("00", 0, 9, None),
        ("0114", 100, 3, 2),
    ]
    assert "duplicates" not in folder.notes()


def test_births_are_summed_over_sex(folder):
    split = "region,year,sex,mother_age,count\n0114,2016,1,30,4\n0114,2016,2,30,4\n0114,2016,2,31,1\n"
    folder.take_in({"regional_births.csv": split})
    assert folder.rows("regional_births", "mother_age, count") == [(30, 8), (31, 1)]
    with pytest.raises(RefusedError, match="counted twice"):
        folder.take_in({"regional_births.csv": split + "0114,2016,,,9\n"})


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0114,2016,1,0-4,3\n", "age groups"),
        ("".join(f"0114,2016,1,{age},3\n" for age in range(0, 30, 5)), "age groups"),
        ("0999,2016,1,0,3\n", r"unknown region in 1 row \(0999\)"),
        ("0114,2016,1,0,-3\n", "below 0"),
        ("0114,2016,1,0,..\n", "not a number"),
    ],
)
def test_doubtful_counts_are_refused(folder, rows, cause):
    with pytest.raises(RefusedError, match=cause):
        folder.take_in({"regional_population.csv": CELLS + "count\n" + rows})


def test_another_countrys_codes_stand_as_they_are(folder):
    regions = "region,name,parent\n3,Oslo,\n301,Oslo kommune,3\n"
    folder.take_in({"regions.csv": regions, "population.csv": PEOPLE + "1,2016,1,1980,301,1\n"})
    assert folder.rows("population", "municipality") == [("301",)]


def test_ids_are_integers_only_where_nothing_is_lost(folder):
    delivery = folder.take_in({"population.csv": people("007", 7), "school.csv": SCHOOL + "7,2016\n"})
    assert delivery.text_ids == ["person"]
    assert folder.rows("population", "person_id") == [("007",), ("7",)]
    assert folder.rows("school", "person_id") == [(7,)]
    assert "with and without leading zeros" in folder.notes("warning")


def test_lost_leading_zeros_are_restored_or_refused(folder):
    folder.take_in({"population.csv": people("007", "123"), "school.csv": SCHOOL + "7,2016\n123,2016\n"})
    assert folder.rows("school", "person_id") == [("007",), ("123",)]
    with pytest.raises(RefusedError, match=r"school\.csv .*leading zeros"):
        folder.take_in({"population.csv": people("007", "0123")})


def test_identity_numbers_are_linked_however_they_are_written(folder):
    written = ["800101-9876", "1002039876", "19800060-1234", "0501019876", "120304+1111"]
    folder.take_in(
        {
            "population_a.csv": people("198001019876"),
            "population_b.csv": people("100203-9876", born=1910),
            "school.csv": SCHOOL + "".join(f"{each},2016\n" for each in written),
        }
    )
    expected = ["191002039876", "191203041111", "198000601234", "198001019876", "200501019876"]
    assert [each for (each,) in folder.rows("school", "person_id")] == expected
    assert folder.rows("population", "family_id::varchar") == [(expected[0],), (expected[3],)]


@pytest.mark.parametrize(
    ("written", "one"),
    [
        (["197001019876", "700101-9876"], "197001019876"),
        (["19700101T123", "700101-t123"], "19700101T123"),
        (["191001019876", "100101 9876"], "191001019876"),
        (["140101-9876", "140101+9876"], None),
        (["200501019876", "501019876"], "200501019876"),
    ],
)
def test_one_identity_number_in_two_ways_within_a_file(folder, written, one):
    rows = "".join(f"{each},{year}\n" for each, year in zip(written, (2013, 2015), strict=True))
    found = {row["person_id"] for row in folder.read("school.csv", "school", SCHOOL + rows)}
    assert found == {one or "191401019876"}


def test_ids_that_could_not_be_made_alike_are_counted(folder):
    folder.take_in({"school.csv": SCHOOL + "197001019876,2015\n700101-9876,2016\n70-X,2016\n"})
    assert "1 id in school.csv could not be made alike" in folder.notes("warning")


def test_a_register_that_meets_nobody_is_warned_about(folder):
    folder.take_in(
        {"population.csv": people(1), "iot.csv": SCHOOL + "".join(f"X{i},2016\n" for i in range(30))}
    )
    assert "no person_id of iot is in population in 2016" in folder.notes("warning")


def test_a_dwelling_is_a_property_and_an_apartment(folder):
    folder.take_in({"apartment_2016.csv": "Fastlopnr;Lghlopnr;BOAREA\n1;12;50,5\n11;2.0;60\n"})
    assert folder.rows("apartment") == [("1-12", 2016, 50.5), ("11-2", 2016, 60)]


def test_faulty_identity_numbers_are_counted_and_can_be_left_out_everywhere(folder):
    files = {"iot.csv": "LopNr,year,AterPnr\n1,2016,1\n2,2016,0\n", "school.csv": SCHOOL + "1,2015\n2,2015\n"}
    assert folder.take_in(files).tables["school"].rows == 2
    assert "leaves them out (1 row)" in folder.notes("warning")
    folder.take_in(toml="input.leave_out_faulty_ids = true")
    assert folder.rows("school", "person_id") == folder.rows("iot", "person_id") == [(2,)]


def test_missing_is_not_zero(folder):
    files = {
        "iot_2014.csv": "person_id,work_income\n1,5\n",
        "iot_2016.csv": "person_id,work_income,study_support\n1,5,\n",
        "events_death.csv": "person_id,date\n1,2014-01-01\n2,2016-01-01\n",
        "events_birth.csv": "person_id,date,mother_id\n3,2016-01-01,1\n",
    }
    delivery = folder.take_in(files)
    assert delivery.years("iot") == delivery.years("iot.work_income") == {2014, 2016}
    assert delivery.years("iot.study_support") == {2016}
    assert delivery.years("iot.earned_income") == set()
    assert delivery.years("events") == delivery.years("events.mother_id") == {2014, 2015, 2016}
    assert "iot_2014.csv: the column study_support is absent, and so not covered in 2014" in folder.notes(
        "warning"
    )
    assert "events holds no birth in 2014-2015" in folder.notes("warning")

    declared = folder.take_in(toml='[input.years]\nevents = "2015-2017"\niot.work_income = [2016]')
    assert declared.years("events.date") == {2015, 2016, 2017}
    assert declared.years("iot.work_income") == {2016}

    holed = folder.take_in(toml="[input.incomplete]\niot = [2014]")
    assert holed.years("iot") == holed.years("iot.work_income") == {2016}


def test_a_thin_year_is_warned_about(folder):
    sizes = {2013: 200, 2014: 200, 2015: 90, 2016: 210, 2017: 110}
    folder.take_in(
        {"school.csv": SCHOOL + "".join(f"{i},{year}\n" for year, n in sizes.items() for i in range(n))}
    )
    assert [str(note.text)[:38] for note in folder.delivery.notes if "fewer" in note.text] == [
        "school has far fewer rows in 2015 than"
    ]


def test_the_suggested_mapping_works_once_completed(folder):
    folder.write({f"lev_lisa_{year}.txt": "LopNr\tSyssStat11\n1\t1\n" for year in (2015, 2016)})
    folder.write({"school.csv": "Elev,year\n1,2016\n"})
    suggestion = suggest_mapping(folder.source, settings_from())
    assert tomllib.loads(suggestion) == {"input": {"files": [{"pattern": "school.csv", "table": "school"}]}}
    assert "Unused columns in the file: Elev" in suggestion

    completed = suggestion.replace('# columns.person_id = ""', 'columns.person_id = "Elev"')
    for start in ("[[", "pattern", "table"):
        completed = completed.replace(f"# {start}", start)
    assert folder.take_in(toml=completed).years("stativ.employed") == {2015, 2016}
    assert suggest_mapping(folder.source, settings_from(completed)) == ""


@pytest.mark.parametrize("first", ["198001019876,2016", "Anna Svensson,2016", "ab12cd,emigration"])
def test_a_first_row_of_data_is_never_shown_as_names(folder, first):
    folder.write(dict.fromkeys(("school.csv", "unknown.csv"), f"{first}\n{first}\n"))
    suggestion = suggest_mapping(folder.source, settings_from())
    assert "# header = " in suggestion
    assert first.split(",")[0] not in suggestion
