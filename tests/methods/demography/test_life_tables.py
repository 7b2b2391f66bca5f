"""Life expectancy and total fertility by origin, on counts whose true rates are known."""

from itertools import chain

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.methods.cell_key import CellKeys
from dagster_project.methods.demography.by_origin import (
    Protection,
    fertility_tables,
    life_tables,
    pooled_years,
)
from dagster_project.schema.results import result_tables
from tests.helpers import SHARED, failed_expectations, needs_shared, published
from tests.publish.report.made_up import page, publication, table, text

NATIVES, FOREIGN = "Native-born", "Foreign-born"
EXACT, PROTECTED = Protection(), Protection(5, CellKeys(b"secret"))
YEARS = range(2010, 2020)
PRESENCE = pd.DataFrame({"year": YEARS, "overcovered": 100.0, "lower": 80.0, "upper": 130.0})


def hazard(age):
    """Not the product's usual curve."""
    return 5e-4 + 3e-5 * np.exp(0.092 * age)


def true_years(level=1.0, youngest=18, oldest=75):
    fine = np.arange(youngest, oldest, 0.001) + 0.0005
    return np.exp(-np.cumsum(level * hazard(fine)) * 0.001).sum() * 0.001


def group(
    origin, size, level=1.0, absent=0.0, young=0.0, ages=range(18, 76), rate=hazard, sexes=(1, 2), seed=None
):
    """`size` persons at each age, fewer by `young` a year of age. The `absent` share has no events."""
    rows = pd.MultiIndex.from_product([YEARS, sexes, ages], names=["year", "sex", "age"]).to_frame(
        index=False
    )
    here = size * np.exp(-young * (rows["age"] - ages[0]))
    events = here * level * rate(rows["age"])
    rows["events"] = events if seed is None else np.random.default_rng(seed).poisson(events)
    methods = {"observed": here / (1 - absent), "presence": here}
    return pd.concat(rows.assign(origin=origin, method=m, exposure=n, note=None) for m, n in methods.items())


def tables(*groups, oldest=75, protection=EXACT):
    return life_tables(pd.concat(groups, ignore_index=True), PRESENCE, oldest, protection)


def row(summary, origin=FOREIGN, method="observed", sex=1):
    return summary[summary["origin"] == origin].set_index(["method", "sex"]).loc[method, sex]


def test_an_advantage_is_split_into_health_and_overcoverage():
    summary, _ = tables(group(NATIVES, 50_000), group("Poland", 10_000, level=0.9, absent=0.1))
    natives, observed, true = (true_years(level) for level in (1, 0.81, 0.9))
    assert row(summary, NATIVES)["estimate"] == approx(natives, abs=0.01)
    assert row(summary)["advantage"] == approx(observed - natives, abs=0.01)
    corrected = row(summary, method="presence")
    assert corrected[["youngest", "oldest"]].tolist() == [18, 75]
    assert corrected["estimate"] == approx(true, abs=0.01)
    assert corrected["bias"] == approx(observed - true, abs=0.005)
    assert corrected["bias_share"] == approx((observed - true) / (observed - natives), abs=0.01)


def test_the_model_s_own_interval_is_in_that_of_the_correction():
    summary, _ = tables(group(NATIVES, 1e8), group("Poland", 1e8, absent=0.1))
    corrected, observed = row(summary, method="presence"), row(summary)
    assert observed["upper"] - observed["lower"] < 0.01
    # With 0.8 and 1.3 times as many absent, 92% and 87% of the registered are here, where 90% was taken.
    ends = [true_years(0.9 / here) for here in (0.87, 0.92)]
    assert corrected[["lower", "upper"]].tolist() == approx(ends, abs=0.01)
    assert corrected[["bias_upper", "bias_lower"]].tolist() == approx(
        true_years(0.9) - np.array(ends), abs=0.01
    )


def test_a_young_group_in_wide_age_groups_has_no_false_advantage():
    summary, by_age = tables(group(NATIVES, 50_000), group("Poland", 100, young=0.06))
    assert len(by_age.query("origin == @FOREIGN and method == 'observed' and sex == 1")) <= 2
    assert row(summary)["advantage"] == approx(0, abs=0.01)


def test_a_group_that_grows_while_mortality_falls_has_no_false_advantage():
    natives, foreign = group(NATIVES, 50_000), group("Poland", 1000)
    foreign[["events", "exposure"]] = foreign[["events", "exposure"]].mul(foreign["year"] - 2009, axis=0)
    falling = (
        rows.assign(events=rows["events"] * 0.96 ** (rows["year"] - 2010)) for rows in (natives, foreign)
    )
    assert row(tables(*falling)[0])["advantage"] == approx(0, abs=0.005)


def test_intervals_hold_the_truth_in_small_groups():
    origins = [group(f"{seed:03}", 25, young=0.01, seed=seed) for seed in range(100)]
    summary, _ = tables(group(NATIVES, 50_000), *origins, protection=PROTECTED)
    found = summary[summary["origin"].map(str).str.isdigit() & (summary["method"] == "observed")]
    assert len(found) == 200
    assert 0.92 <= ((found["lower"] < true_years()) & (true_years() < found["upper"])).mean() <= 0.99


def test_the_last_age_group_is_open_where_the_oldest_are_delivered():
    everyone = group("Poland", 50_000, young=0.03, ages=range(99))
    found = row(tables(everyone, oldest=130)[0])
    assert found["youngest"] == 1 and found["estimate"] == approx(true_years(1, 1, 130), abs=0.25)
    # An extract that ends at 75 says nothing of the ages above, whatever the settings ask for.
    assert row(tables(everyone.query("18 <= age <= 75"), oldest=130)[0])["oldest"] == 75


def test_without_deaths_nobody_is_said_to_live_to_the_end():
    summary, by_age = tables(group(NATIVES, 50_000), group("Poland", 100, level=0))
    assert pd.isna(row(summary)["estimate"]) and row(summary)["note"] == "unavailable: too few events"
    assert set(by_age["origin"]) == {NATIVES}
    assert row(summary, NATIVES)["estimate"] > 50


def test_small_origins_are_pooled():
    small = [group(name, 1.5) for name in ("Chad", "Fiji", "Peru")]
    summary, _ = tables(group("Poland", 1000), *small)
    assert set(summary["origin"]) == {FOREIGN, "Poland", "Other origins"}
    assert row(summary, "Other origins")["estimate"] == approx(true_years(), abs=0.02)
    assert pd.isna(row(tables(group("Poland", 1000), small[0])[0], "Other origins")["estimate"])


def births(age):
    return 0.14 * np.exp(-0.5 * ((age - 28) / 6) ** 2)


def mothers(origin, size, **how):
    return group(origin, size, ages=range(18, 50), rate=births, sexes=[2], **how)


def test_total_fertility_is_the_sum_of_the_rates_of_those_who_are_here():
    counts = pd.concat([mothers(NATIVES, 5000), mothers("Poland", 500, level=1.2, absent=0.1, young=-0.03)])
    summary, _ = fertility_tables(counts, PRESENCE, EXACT)
    true = births(np.arange(18, 50)).sum()
    corrected = row(summary, method="presence", sex=2)
    assert corrected[["estimate", "advantage", "bias"]].tolist() == approx(
        [1.2 * true, 0.2 * true, -0.12 * true], abs=0.005
    )


@pytest.mark.parametrize(
    ("years", "methods", "first"),
    [({"zero_income": 2012}, 3, 2012), ({"zero_income": 2018}, 2, 2010), ({"presence": 2017}, 2, 2017)],
)
def test_a_measure_with_few_years_does_not_shorten_the_period(years, methods, first):
    counts = group("Poland", 1)
    if "zero_income" in years:
        counts = pd.concat([counts, counts.query("method == 'presence'").assign(method="zero_income")])
    counts = counts[counts["year"] >= counts["method"].map(years).fillna(0)]
    pooled = pooled_years(counts, 10)
    assert (pooled["method"].nunique(), pooled["year"].min()) == (methods, first)
    assert pooled_years(counts, 1)["year"].unique() == [2019]


@needs_shared
def test_sweden_s_published_life_table_is_reproduced():
    """Statistics Sweden's table BE0101A for 2024, at the ages 65, 70 ... 90."""
    official = {1: [20.19, 16.15, 12.44, 9.11, 6.25, 4.10], 2: [22.39, 18.13, 14.11, 10.46, 7.31, 4.81]}
    national = pd.read_parquet(SHARED / "sweden-national-2025" / "national.parquet").set_index(
        ["year", "sex", "age"]
    )
    closing, opening = national.loc[2024], national.loc[2023, "population"].unstack()
    top = opening.columns[-1]
    opening = opening.shift(1, axis=1, fill_value=0).add(opening * (opening.columns == top)).stack()
    counts = closing.assign(events=closing["deaths"], exposure=(closing["population"] + opening) / 2)
    _, by_age = tables(
        counts.reset_index().assign(year=2024, origin="All", method="observed", note=None), oldest=130
    )
    for sex, years in official.items():
        found = by_age[by_age["sex"] == sex].set_index("youngest")["years_left"]
        assert found[range(65, 95, 5)].tolist() == approx(years, abs=0.05)


def result_tables_of(*groups):
    counts = pd.concat(groups, ignore_index=True)
    named = {"life_expectancy": "life_tables", "total_fertility": "fertility_tables"}
    mothers = counts.query("sex == 2 and age < 50").assign(events=lambda rows: 20 * rows["events"])
    found = (*life_tables(counts, PRESENCE, 75, EXACT), *fertility_tables(mothers, PRESENCE, EXACT))
    return {name: table(name, rows) for name, rows in zip(chain(*named.items()), found, strict=True)}


def test_a_small_yearly_count_cannot_be_found_by_subtracting_from_the_pooled():
    """A reader has all yearly counts of an age group but one, by two methods, and many deliveries are tried."""
    observed = group("Poland", 300, seed=1).query("method == 'observed'")
    measure = observed.assign(method="zero_income", events=observed["events"].mask(observed["age"] == 72, 0))
    true = [rows.query("age >= 70").groupby("sex")["events"].sum().to_numpy() for rows in (observed, measure)]
    errors = []
    for secret in range(40):
        _, by_age = tables(observed, measure, protection=Protection(5, CellKeys(bytes([secret]))))
        errors.append(by_age.query("youngest == 70")["events"].to_numpy().reshape(2, 2) - true)
    one, other = np.array(errors).swapaxes(0, 1)
    assert (one == 0).mean() < 0.4 and (one == other).mean() < 0.35 and abs(one.mean()) < 0.5


def test_noise_leaves_the_model_s_correction_and_no_count_is_small():
    groups = group(NATIVES, 500, seed=1), group("Poland", 30, absent=0.1, seed=2)
    groups[1]["events"] = groups[1]["events"] * np.where(groups[1]["method"] == "presence", 0.99, 1)
    (exact, _), (noisy, by_age) = (tables(*groups, protection=each) for each in (EXACT, PROTECTED))
    assert row(noisy)["estimate"] != row(exact)["estimate"] and by_age["events"].min() >= 5
    assert row(noisy, method="presence")["bias"] == approx(row(exact, method="presence")["bias"], rel=0.1)


@pytest.mark.parametrize(
    ("groups", "sentence"),
    [
        (
            [group(NATIVES, 50_000), group("Poland", 10_000, level=0.9, absent=0.1)],
            f"Between the ages of 18 and 75, foreign-born men live {true_years(0.81) - true_years():.2f} years longer "
            f"than the native-born as registered, of which {true_years(0.81) - true_years(0.9):.2f} (",
        ),
        ([group(NATIVES, 50_000), group("Poland", 100, absent=0.01)], "women have no clear advantage"),
        (
            [group("Poland", 10_000, absent=0.1)],
            f"as registered, of which {true_years(0.9) - true_years():.2f} (",
        ),
        ([group("Poland", 10_000).query("method == 'observed'")], "nothing corrects that"),
        ([group("Poland", 10, level=0)], "Too few foreign-born men have died"),
    ],
)
def test_the_report_answers_in_a_sentence(groups, sentence, tmp_path):
    assert sentence in text(page(publication(result_tables_of(*groups)), tmp_path))


@pytest.mark.parametrize(
    ("name", "column", "expectation"),
    [
        ("life_expectancy", "estimate", "nobody is expected to live longer than the table's ages"),
        ("life_expectancy", "bias", "each interval holds its estimate"),
        ("total_fertility", "advantage", "each interval holds its estimate"),
        ("life_tables", "survivors", "the survivors never grow in number"),
        ("life_tables", "years_left", "its first age group has the years of life_expectancy"),
        ("fertility_tables", "value", "its rates add up to total_fertility"),
    ],
)
def test_the_expectations_fire(name, column, expectation):
    found = result_tables_of(group(NATIVES, 5000), group("Poland", 1000, absent=0.1))
    found = {each: result_tables()[each].typed(rows) for each, rows in found.items()}
    assert not failed_expectations(name, found)
    found[name][column] += 1000 * found[name].index
    assert expectation in failed_expectations(name, found)


def test_a_run_pools_its_yearly_counts(worked_example):
    yearly, pooled = (published(worked_example, name) for name in ("death_rates_by_sex", "life_tables"))
    pooled = pooled[pooled["origin"] == FOREIGN]
    yearly = yearly[yearly["year"].between(pooled["first_year"].min(), pooled["year"].max())]
    sums = [rows.groupby(["method", "sex"])["exposure"].sum() for rows in (pooled, yearly)]
    assert len(sums[0]) and sums[0].tolist() == approx(sums[1][sums[0].index].tolist())
    counts = pd.read_parquet(worked_example.result("rate_counts"))
    tables = {
        "rate_counts": counts.assign(exposure=2 * counts["exposure"]),
        "demographic_rates": published(worked_example, "demographic_rates"),
    }
    assert failed_expectations("rate_counts", tables)
