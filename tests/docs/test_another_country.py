"""What the office in docs/guides/another-country.md gets. The guide's own run is the one examined."""

import html
import re

import pandas as pd
import pytest

from dagster_project.project import Project
from tests.docs.test_walkthroughs import ANOTHER_COUNTRY, walk_through
from tests.helpers import manifest, published


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    walk_through(ANOTHER_COUNTRY, folder)
    return Project(folder / "delivery", folder / "results")


def test_presence_gives_the_headline_and_its_breakdown(office):
    best = published(office, "best_estimate").query("kind == 'overcoverage'")
    assert set(best["method"]) == {"presence"}
    scores = published(office, "score_summary").set_index("method")
    assert abs(scores.at["presence", "relative_bias"]) < 0.3
    assert scores.at["presence", "misclassified"] < scores.at["residency_index", "misclassified"]
    places = published(office, "overcoverage_by_group").query("dimension == 'municipality' and chosen")
    assert "GM0101" in set(places.dropna(subset="overcovered")["category"])


def test_the_natives_are_the_countrys_own_and_the_swedish_born_are_foreign(office):
    people = pd.read_parquet(office.source / "population_2018.parquet").query("18 <= year - birth_year <= 75")
    for table, natives in (("swedish_born_rates", True), ("demographic_rates", False)):
        exact = pd.read_parquet(office.result(table)).query("year == 2018 and rate == 'asdr'")
        exposure = exact.groupby("method")["exposure"].sum()
        assert exposure["observed"] == pytest.approx(
            ((people["birth_country"] == "NL") == natives).sum(), rel=0.02
        )
        assert 0.9 * exposure["observed"] < exposure["presence"] < exposure["observed"]
    assert "Nordic countries" in set(published(office, "migrants_by_origin")["origin"])


def test_the_survey_is_stratified_by_the_model(office):
    assert {"probability_90", "foreign_born", "other"} <= set(published(office, "survey_sample")["stratum"])
    absent = published(office, "survey_estimates").set_index("error").loc["absent"]
    truth = (pd.read_parquet(office.source / "truth" / "absent.parquet")["year"] == absent["year"]).sum()
    assert absent["lower"] <= truth <= absent["upper"]


def test_the_registers_are_projected_from_a_corrected_base(office):
    regions = published(office, "projection_regions").set_index("region")
    assert regions.at["GM0101", "parent"] == "PV1"
    year = published(office, "registration_error").iloc[-1]
    base = regions.loc[regions["parent"].isna(), "base_population"].sum()
    assert base == pytest.approx(year["registered"] - year["overcoverage"], abs=year["overcoverage"] / 3)


def test_what_is_swedish_is_told_once(office):
    told = manifest(office)
    assert len([gap for gap in told["unavailable"] if "Swedish" in gap["reason"]]) == 1
    assert not re.search("stativ|iot|dwelling", str([told["unavailable"], told["warnings"]]))
    page = (office.out / "report.html").read_text(encoding="utf-8")
    text = html.unescape(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", page))
    assert "Netherlands-born" in text and "gp_visits" in text
    assert re.findall(r"Sweden|Swedish-born|STATIV|IoT|SEK|[Ss]uspects|[Ff]ixed weights", text) == []
