"""Earlier releases' projections against what came."""

import json

import pytest
from pytest import approx

from dagster_project.publish.disclosure import protect
from dagster_project.publish.follow_up import follow_up, previous_projection
from dagster_project.publish.table_files import write_csv
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from tests.methods.projection.countries import made_up, projected
from tests.publish.report.made_up import page, publication, text

TABLES, REGIONS = made_up(per_cell=20, years=7)


def published(**settings):
    tables = projected(TABLES, REGIONS, **settings).tables
    public = {name: tables[name] for name in tables if result_tables()[name].folder == "tables"}
    large = {name: public.pop(name) for name in list(public) if result_tables()[name].parquet}
    return protect(public, Settings()) | large


def release(folder, number, tables, base="registered", without=(), made_from="aggregates"):
    path = folder / f"{number:04}_2020-01-01T000000Z"
    (path / "tables").mkdir(parents=True)
    manifest = {
        "settings": {"projection": {"base": base}, "disclosure": {}},
        "files": ["tables/projection.parquet"],
        "coverage": {"regional_population": [2015]},
    }
    (path / "manifest.json").write_text(json.dumps(manifest | {"projection_base": made_from}))
    for name in set(tables) - set(without):
        table = result_tables()[name]
        if table.parquet:
            tables[name].to_parquet(path / table.file)
        else:
            write_csv(table, tables[name], path / table.file)
    return path


@pytest.fixture(scope="module")
def then():
    return published(base_year=2015)


@pytest.fixture(scope="module")
def now():
    return published()


def test_each_measure_is_set_against_its_outcome_and_its_intervals(then, now, tmp_path):
    release(tmp_path, 1, then | {"projection_totals": then["projection_totals"].assign(population=0.0)})
    release(tmp_path, 2, then)
    release(tmp_path, 3, then, base="corrected")
    release(tmp_path, 4, now)
    table, warnings = follow_up(tmp_path, now)
    assert (set(table["release"].str[:4]), set(table["year"]), warnings) == ({"0002"}, {2016, 2017}, [])
    rows = table.query("region == '02' and year == 2017").set_index(["measure", "age_group"])
    stocks, moves = (
        TABLES[name].query("region > '02' and year == 2017")
        for name in ("regional_population", "regional_moves")
    )
    group = (
        then["projection_age_groups"].query("region == '02' and year == 2017 and age_group == '1-5'").iloc[0]
    )
    assert rows.loc[("population", "1-5"), ["projected", "lower_80", "actual"]].tolist() == approx(
        [group["population"], group["lower_80"], stocks.query("1 <= age <= 5")["count"].sum()], abs=0.5
    )
    net = moves.eval("in_other_county + immigration - out_other_county - emigration").sum()
    assert rows["actual"]["net_moves", "all"] == net

    read = text(
        page(publication(now | {"follow_up": table}, REGIONS.assign(latitude=None, longitude=None)), tmp_path)
    )
    assert "The projection from 2015, in 2017: errors over all regions" in read


def test_the_last_projection_is_compared_for_the_same_year(then, now, tmp_path):
    release(tmp_path, 1, published(base_year=2014))
    release(tmp_path, 2, then)
    release(tmp_path, 3, now)
    table = previous_projection(tmp_path, now, horizon=3)
    assert (set(table["base_year"]), set(table["year"])) == ({2015}, {2018, 2019, 2020})
    old, new = (
        each["projection_totals"].set_index(["region", "year"])["population"]["0202", 2020]
        for each in (then, now)
    )
    row = table.query("region == '0202' and year == 2020 and age_group == 'all'").iloc[0]
    assert [row["population"], row["difference"]] == [round(old), approx(round(old) - new)]
    assert previous_projection(tmp_path, then, 3)["base_year"].eq(2014).all()
    assert previous_projection(tmp_path / "none", now, 3).empty

    made = publication(now | {"previous_projection": table}, REGIONS.assign(latitude=None, longitude=None))
    assert "Beside other projections, 2020" in text(page(made, tmp_path))


def test_a_suppressed_outcome_stays_suppressed(then, now, tmp_path):
    release(tmp_path, 1, then)
    history = now["projection_age_history"].copy()
    history.loc[history.eval("region == '0101' and age_group == '0'"), ["population", "note"]] = (
        None,
        "suppressed",
    )
    table, _ = follow_up(tmp_path, now | {"projection_age_history": history})
    hidden = table.query("region == '0101' and age_group == '0'")
    assert hidden[["actual", "difference", "relative_error"]].isna().all(axis=None)
    assert hidden["note"].tolist() == ["suppressed"] * 2
    assert not table.query("measure != 'net_moves'")["actual"].between(1, 4).any()


@pytest.mark.parametrize(
    ("made_from", "public", "quoted"),
    [("protected", True, True), ("unprotected", True, False), ("aggregates", False, False)],
)
def test_a_small_number_from_a_base_without_noise_is_not_quoted(
    then, now, tmp_path, made_from, public, quoted
):
    release(tmp_path, 1, then, made_from=made_from)
    table, _ = follow_up(tmp_path, now, minimum=5, public_aggregates=public)
    assert table["projected"].between(1, 4).any() == quoted


def test_a_release_without_age_groups_is_summed_from_its_ages(then, now, tmp_path):
    release(tmp_path / "new", 1, then)
    release(tmp_path / "old", 1, then, without=["projection_age_groups", "projection_intervals"])
    new, old = (follow_up(tmp_path / name, now)[0] for name in ("new", "old"))
    assert old["projected"].equals(new["projected"]) and old["lower_80"].isna().all()


def test_a_damaged_release_is_named_and_stops_nothing(then, now, tmp_path):
    (release(tmp_path, 1, then) / "tables/projection_age_groups.parquet").write_text("cut short")
    table, (warning,) = follow_up(tmp_path, now)
    assert table.empty and "release 0001" in warning
