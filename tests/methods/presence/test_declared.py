"""The model on a toy country that has only declared signs."""

import numpy as np
import pytest

from dagster_project.errors import UnavailableError
from dagster_project.methods.overcoverage import residency_index
from dagster_project.methods.presence.estimate import estimate_presence
from dagster_project.methods.presence.histories import earlier
from dagster_project.methods.presence.sample import Tally, draw_sample
from dagster_project.methods.presence.summary import sign_table
from dagster_project.schema.signs import declared_sign
from dagster_project.settings.presence import PresenceSettings, ResidencyIndexSettings
from tests.helpers import failed_expectations
from tests.methods.presence.countries import FIRST_YEAR, SIGN, delivered, toy_country
from tests.methods.presence.packed import from_fields, sign_number

TOY, TRUTH = toy_country(persons=6000)
RANDOM = np.random.default_rng(3)


def chance(share):
    return RANDOM.random(TRUTH.shape) < share


LEVEL = TOY.level(SIGN["work_income"]) * (RANDOM.random(len(TOY)) > 0.08).astype(int)  # some never work
PAID = {"rows": LEVEL > 0, "level": LEVEL, "month": np.where(TOY.shown(SIGN["employed"]), 12, 5)}
# People differ for life in how often they go, a tenth never do, and a tenth of the absent come back for it.
RATE = RANDOM.lognormal(0.5, 0.7, len(TOY)) * (RANDOM.random(len(TOY)) > 0.1)
VISITS = RANDOM.poisson(RATE * np.where(TRUTH, 0.3 * (RANDOM.random(len(TOY)) < 0.1), 1))
WAGES, DOCTOR = {"wages": ("work", PAID)}, {"doctor": ("attendance", {"rows": VISITS})}


def country(tables, **fields):
    fields = {name: TOY[name] for name in ("registered", "age", "background", "stay", "moved")} | fields
    signs = []
    for name, (kind, parts) in tables.items():
        signs.append(sign := declared_sign(name, kind, "month" in parts, "level" in parts))
        fields[sign.name] = sign_number(sign, **parts)
    return from_fields(fields, TOY.years, delivered(TOY.years, tuple(signs)))


def reading(histories):
    return draw_sample([Tally.of(histories, PresenceSettings())], PresenceSettings()).reading


def fitted(tables):
    """The model, the misclassified for each one absent, and the totals beside the truth."""
    model, rows, totals = estimate_presence(country(tables), PresenceSettings())
    likely, classed = rows[rows["probability"] > 0.5], np.zeros_like(TRUTH)
    classed[likely["year"] - FIRST_YEAR, likely["person"]] = True
    return model, (classed != TRUTH).sum() / TRUTH.sum(), totals["overcovered"].to_numpy() / TRUTH.sum(axis=1)


@pytest.fixture(scope="module")
def usual():
    return fitted(WAGES | DOCTOR)


def test_attendance_tells_the_absent_from_the_quiet_though_some_never_go(usual):
    assert usual[2] == pytest.approx(1, abs=0.2)  # an eighth of the absent keep their wage for good
    assert usual[1] < 6 / 7 * fitted(WAGES)[1]


@pytest.mark.parametrize(
    "change",
    [
        {"copy": DOCTOR["doctor"], "wages_again": WAGES["wages"]},
        {"some": ("attendance", {"rows": VISITS * chance(0.5)})},
        {"late": ("attendance", {"rows": chance(np.where(TRUTH, 0.03, 0.5) * (np.arange(8) > 3)[:, None])})},
        {"wages": ("work", PAID | {"level": (LEVEL - 120) * (LEVEL > 0)})},  # in thousands
    ],
)
def test_copies_late_starts_and_units_do_no_harm(usual, change):
    _, errors, totals = fitted(WAGES | DOCTOR | change)
    assert errors < 1.1 * usual[1]
    assert (abs(totals - 1) < abs(usual[2] - 1) + 0.04).all()


@pytest.mark.parametrize("parts", [{"rows": LEVEL > 0}, PAID | {"month": 1}])
def test_work_without_dates_or_dated_by_new_year_still_gives_the_totals(parts):
    assert fitted(DOCTOR | {"wages": ("work", parts)})[2] == pytest.approx(1, abs=0.2)


def test_a_hint_counts_once_however_often_it_is_delivered():
    mail = ("abroad", {"rows": chance(np.where(TRUTH, 0.2, 0.01))})
    once, thrice = (fitted(WAGES | {f"mail_{n}": mail for n in range(copies)}) for copies in (1, 3))
    assert thrice[2] == pytest.approx(once[2], abs=0.01)


def test_noise_of_every_kind_is_flagged_and_does_no_harm(usual):
    kinds = ("work", "study", "support", "attendance", "abroad")
    noise = {f"{kind}_{n}": (kind, {"rows": chance(0.3)}) for kind in (*kinds, "pension") for n in range(7)}
    model, errors, totals = fitted(WAGES | DOCTOR | noise)
    assert errors < 1.1 * usual[1]
    assert (abs(totals - 1) < abs(usual[2] - 1) + 0.04).all()
    table = sign_table(model.fit, 5).set_index("sign")
    assert table["like_its_kind"].equals(table["residents"] > 0.5)


def test_a_hint_that_is_declared_as_attendance_is_flagged_and_read_as_what_it_is(usual):
    mail = {"mail": ("attendance", {"rows": chance(np.where(TRUTH, 0.3, 0.01))})}
    model, errors, _ = fitted(WAGES | DOCTOR | mail)
    row = sign_table(model.fit, 5).set_index("sign").loc["mail"]
    assert not row["like_its_kind"] and row["long_absent"] > 10 * row["residents"]
    assert errors < 1.05 * usual[1]


def test_the_contributions_are_the_true_shares(usual):
    table = sign_table(usual[0].fit, 5).set_index("sign")
    here = TOY["registered"] & ~TRUTH
    assert table.loc["doctor", "residents"] == pytest.approx((VISITS > 0)[here].mean(), abs=0.01)
    assert table.loc["doctor", "only_sign"] == pytest.approx(
        ((VISITS > 0) & (LEVEL == 0))[here].mean(), abs=0.005
    )
    assert table.loc["doctor", "long_absent"] < 0.1
    assert sign_table(usual[0].fit, 10**6)["residents"].isna().all()
    assert not failed_expectations("presence_signs", {"presence_signs": table.reset_index()})
    assert failed_expectations(
        "presence_signs", {"presence_signs": table.reset_index().assign(only_sign=0.99)}
    )


def test_attendance_alone_is_weak_and_its_wider_interval_holds_the_truth():
    model, _, totals = fitted(DOCTOR)
    assert "no sign of life" in model.weakness
    assert totals.min() > 1 / 1.7 and totals.max() < 1.45


@pytest.mark.parametrize(
    "tables",
    [
        {"pay": ("pension", PAID)},
        {"noise": ("attendance", {"rows": chance(0.5)})},
        {"one_sector": ("work", {"rows": (LEVEL > 0) & (np.arange(len(TOY)) % 2 == 0)})},
    ],
)
def test_signs_that_cannot_show_presence_are_refused(tables):
    with pytest.raises(UnavailableError, match="behave like their kind"):
        fitted(tables)


def test_wages_are_believed_where_most_of_the_deregistered_report_that_they_leave():
    """Workers leave more often than the many who study, which hides that the absent have no wage."""
    random = np.random.default_rng(4)
    studies = np.broadcast_to(random.random(len(TOY)) < 0.4, TRUTH.shape) & ~TRUTH
    paid = (LEVEL > 0) & ~studies
    stays = np.logical_and.accumulate(~earlier(paid & (random.random(TRUTH.shape) < 0.025)))
    tables = {"wages": ("work", {"rows": paid}), "courses": ("study", {"rows": studies})}
    wages = reading(country(tables, registered=TOY["registered"] & stays)).registers[0]
    assert wages.label == "wages" and wages.pooled


def index(tables):
    histories = country(tables, pupil_in_family=tables.get("study", (0, {"rows": 0}))[1]["rows"])
    left_out = residency_index.left_out_signs(reading(histories))
    return residency_index.classify(histories, ResidencyIndexSettings(), 18, left_out)


def test_noise_does_not_change_the_residency_index():
    noise = {kind: (kind, {"rows": chance(0.3)}) for kind in ("work", "study", "pension", "attendance")}
    plain = index(WAGES | DOCTOR)
    assert len(plain) > TRUTH.sum() / 3 and index(WAGES | DOCTOR | noise).equals(plain)


def test_there_is_no_index_where_the_only_sign_of_work_is_noise():
    assert index(DOCTOR | {"wages": ("work", {"rows": chance(0.5)})}).empty
