"""A check that finds nothing to estimate fails, and says why first."""

from tests.helpers import folkbok
from tests.pipeline.test_outlook import WHOLE
from tests.pipeline.test_partial_deliveries import deliver


def test_aggregates_are_told_only_what_the_projection_lacks(tmp_path):
    for name, rows in WHOLE.items():
        if name != "regional_deaths":
            rows.to_parquet(tmp_path / f"{name}.parquet", index=False)
    result = folkbok("check", tmp_path)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "Nothing can be estimated: regional_deaths is not delivered.\n\nRead:" in result.stderr
    assert "coverage" not in result.output and "can be run" not in result.output


def test_registers_are_told_every_reason(tmp_path):
    result = folkbok("check", deliver(tmp_path / "in", ["iot"]))
    assert result.exit_code == 1
    assert "Nothing can be estimated: population is not delivered.\n" in result.stderr
    assert "Regional projection: " in result.stderr


def test_events_alone_are_for_the_monthly_counts(tmp_path):
    result = folkbok("check", deliver(tmp_path / "in", ["events"]))
    assert result.exit_code == 0 and "only the monthly counts" in result.output
