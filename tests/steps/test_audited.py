"""A survey from the form to the first page."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from dagster_project.methods.audit.classes import ERRORS
from dagster_project.methods.audit.simulated import simulate_response
from dagster_project.project import Project
from tests.helpers import folkbok, manifest, published
from tests.publish.report.made_up import text
from tests.stages import compute


def truth(project, name, year):
    return pd.read_parquet(project.source / "truth" / f"{name}.parquet").query("year == @year")["person_id"]


def first_page(project):
    markup = (project.out / "report.html").read_text(encoding="utf-8")
    return text(markup[markup.index('id="findings"') : markup.index('id="where"')])


def test_simulated_answers_stay_in_the_survey_s_own_tables(simulated):
    sample = published(simulated, "survey_sample")
    population = pd.read_parquet(simulated.source / "population_2018.parquet")
    assert len(sample) == 15_000 and set(sample["year"]) == {2018}
    assert {"impulses", "students", "other"} <= set(sample["stratum"])
    assert not population.set_index("person_id").loc[sample["person_id"], "protected"].any()
    absent = published(simulated, "survey_estimates").set_index("error").loc["absent"]
    assert absent["simulated_answers"] and published(simulated, "survey_response")["simulated_answers"].all()
    assert absent["lower"] <= len(truth(simulated, "absent", 2018)) <= absent["upper"]
    for name in ("overcoverage", "best_estimate"):
        assert "audited" not in set(published(simulated, name)["method"].dropna())
    assert "By the audit survey" not in first_page(simulated)


@pytest.fixture(scope="module")
def audited(simulated, tmp_path_factory):
    """The simulated country with its sample answered. Those who live elsewhere answer half as often."""
    folder = tmp_path_factory.mktemp("audited")
    project = Project(shutil.copytree(simulated.source, folder / "in"), folder / "out")
    for aggregate in (*project.source.glob("regional_*"), project.source / "national.parquet"):
        aggregate.unlink()
    form = published(simulated, "survey_sample").assign(**dict.fromkeys(ERRORS, False))
    found = {error: form["person_id"].isin(truth(simulated, error, 2018)) for error in ERRORS[:2]}
    simulate_response(form.assign(**found), 0.8, 0.5, np.random.default_rng(1)).to_csv(
        project.source / "survey.csv", index=False
    )
    (project.source / "folkbok.toml").unlink()
    result = folkbok("run", project.source, "--out", project.out)
    assert result.exit_code == 0, result.output
    return project, result.output


def test_answers_correct_over_coverage_and_are_carried(audited):
    project, _ = audited
    rows = published(project, "overcoverage").query("method == 'audited'").dropna(subset="overcovered")
    assert rows["year"].tolist() == [2016, 2017, 2018, 2019]
    for row in rows.itertuples():
        assert row.lower <= len(truth(project, "absent", row.year)) <= row.upper
    widths = ((rows["upper"] - rows["lower"]) / rows["overcovered"]).tolist()
    assert widths[0] > widths[1] > widths[2] < widths[3]
    assert rows["interval"].tolist() == ["judgement", "judgement", "confidence", "judgement"]


def test_every_table_has_the_survey_where_it_reaches_and_the_model_elsewhere(audited):
    project, _ = audited
    errors = published(project, "registration_error").set_index("year")
    assert errors["method"].tolist() == ["presence"] * 8 + ["audited"] * 4
    best = published(project, "best_estimate").pivot(index="year", columns="kind", values="estimate")
    pd.testing.assert_frame_equal(errors[best.columns], best, check_names=False, check_column_type=False)
    groups = published(project, "overcoverage_by_group").query("chosen and dimension == 'sex'")
    assert groups.groupby("year")["overcovered"].sum().tolist() == pytest.approx(
        errors["overcoverage"].tolist()
    )
    methods = published(project, "overcoverage").pivot(index="year", columns="method", values="overcovered")
    assert errors["scb_overcoverage"].tolist() == methods["weights"].tolist()
    beside = published(project, "survey_estimates").set_index("error").loc["absent"]
    assert (beside["register_method"], beside["register_estimate"]) == (
        "presence",
        methods.at[2018, "presence"],
    )


def test_the_nonresponse_bounds_are_carried_and_widen(audited):
    project, _ = audited
    best = pd.read_parquet(project.result("best_estimate")).query("method == 'audited'")
    assert len(best) == 8
    assert ((best["lower_bound"] < best["lower"]) & (best["upper"] < best["upper_bound"])).all()
    own = best.query("kind == 'wrong_address' and year == 2018").iloc[0]
    survey = published(project, "survey_estimates").set_index("error").loc["wrong_address"]
    assert own["upper_bound"] == survey["upper_bound"]
    *earlier, surveyed, later = best.query("kind == 'overcoverage'").eval("upper_bound - lower_bound")
    assert min(*earlier, later) > surveyed


def test_the_cells_add_up_to_the_groups_and_those_have_intervals(audited):
    project, _ = audited
    cells, groups = (
        pd.read_parquet(project.result(name)).query("method == 'audited' and year == 2019")
        for name in ("overcoverage_cells", "overcoverage_by_group")
    )
    assert groups["overcovered"].between(groups["lower"], groups["upper"]).all()
    for dimension in ("municipality", "sex"):
        wanted = groups[groups["dimension"] == dimension].sort_values("category")["overcovered"]
        assert cells.groupby(dimension)["overcovered"].sum().tolist() == pytest.approx(
            wanted.tolist(), abs=0.1
        )


def test_the_first_page_and_the_terminal_lead_with_the_survey(audited):
    project, printed = audited
    best = published(project, "best_estimate").query("year == 2018").set_index("kind")
    address, over = best.loc["wrong_address"], best.loc["overcoverage"]
    assert address["method"] == over["method"] == "audited"
    assert address["lower"] <= len(truth(project, "wrong_address", 2018)) <= address["upper"]
    assert best.at["total", "interval"] == "confidence"
    assert f"95% interval {over['lower']:,.0f}–{over['upper']:,.0f}" in first_page(project)
    assert f"95% interval {over['lower']:,.0f} to {over['upper']:,.0f}, by audited" in printed
    assert not [warning for warning in manifest(project)["warnings"] if "survey" in warning]


@pytest.fixture
def form(worked_example):
    """So small a country is drawn whole. Everyone answers, and only the over-covered are absent."""
    printed = folkbok("read", worked_example.out / "private" / "survey_sample.parquet", "--table", "survey")
    rows = pd.read_csv(io.StringIO(printed.stdout), dtype=str).drop(columns=["wrong_sex", "sample_size"])
    gone = published(worked_example, "overcovered").query(
        f"method == 'weights' and year == {rows['year'][0]}"
    )
    return rows.assign(responded=True, absent=rows["person_id"].isin(gone["person_id"].astype(str)))


def test_a_form_of_the_first_five_strata_is_read_and_one_without_a_stratum_refused(
    worked_example, form, tmp_path
):
    source = shutil.copytree(worked_example.source, tmp_path / "in")
    others = np.resize(["wrong_address", "suspected", "foreign_born", "other"], len(form))
    form["stratum"] = np.where(form["absent"], "overcovered", others)
    form["stratum_size"] = form.groupby("stratum")["year"].transform("size")
    form.to_csv(source / "survey.csv", index=False)

    estimates = compute(source, tmp_path / "out", ["survey_estimates"])["survey_estimates"].set_index("error")
    assert estimates.loc["absent", ["estimate", "lower", "upper"]].tolist() == [form["absent"].sum()] * 3
    assert not estimates["simulated_answers"].any()
    assert estimates.at["wrong_sex", "note"].startswith("unavailable: survey.wrong_sex does not cover")
    assert estimates.at["wrong_citizenship", "note"].startswith("unavailable: survey.wrong_citizenship")

    form[form["stratum"] != "suspected"].to_csv(source / "survey.csv", index=False)
    with pytest.raises(RefusedError, match=r"survey\.csv: the strata of \d+ add up to"):
        compute(source, tmp_path / "out", ["audited_shares"])
