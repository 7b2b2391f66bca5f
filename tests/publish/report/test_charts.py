import math

from hypothesis import given
from hypothesis import strategies as st

from dagster_project.publish.display import SUPPRESSED, UNAVAILABLE, gap
from dagster_project.publish.report import charts
from dagster_project.publish.report.charts import Series
from dagster_project.publish.report.values import Value, decimal, share, total
from dagster_project.schema import notes
from dagster_project.support.messages import Message, joined

HIDDEN = Value(math.nan, SUPPRESSED)


def drawn(chart, style):
    return [shape for shape in chart.shapes if shape.style.startswith(style)]


def test_a_line_breaks_at_an_empty_value_and_at_a_missing_year():
    points = {2010: Value(10), 2011: Value(20), 2012: HIDDEN, 2013: Value(20), 2015: Value(10)}
    chart = charts.lines([Series("A", points)])
    assert chart.y_labels == ["0", "5", "10", "15", "20"]
    assert drawn(chart, "line")[0].path == "M83 500l167-500M583 0l0 0M917 500l0 0"
    assert chart.marks == [(41.7, SUPPRESSED)]
    assert chart.legend[-1].mark == SUPPRESSED


def test_a_column_that_lacks_a_part_is_pale():
    chart = charts.columns([Series("A", {1: Value(5), 2: Value(5)}), Series("B", {1: Value(5), 2: HIDDEN})])
    assert [shape.style for shape in drawn(chart, "fill")] == ["fill c0", "fill c1", "fill c0 pale"]


def test_a_single_year_is_a_table_of_bars():
    table = charts.lines([Series("A", {2019: Value(8)}), Series("B", {2019: HIDDEN})])
    assert [(name, str(cell), bool(bar)) for name, cell, bar in table.rows] == [
        ("A", "8", True),
        ("B", "×", False),
    ]


def test_bars_share_a_scale_and_an_empty_value_has_none():
    gain, loss, hidden = charts.bars([Value(30), Value(-10), HIDDEN])
    assert (gain.origin, gain.end, loss.end, hidden) == (25, 100, 0, None)


def test_nothing_is_derived_from_an_empty_value():
    assert share(HIDDEN, Value(10)).mark == share(Value(10), HIDDEN).mark == SUPPRESSED
    summed = total([{"persons": 7.0}, {"persons": math.nan, "note": "suppressed"}], "persons")
    assert (summed.known, summed.mark) == (False, SUPPRESSED)


def test_a_row_can_have_both_kinds_of_gap():
    note = joined(
        [notes.SUPPRESSED, Message(notes.UNAVAILABLE_PARTS, parts=["undercoverage", "wrong_address"])]
    )
    assert [gap(note, column) for column in ("overcoverage", "wrong_address")] == [SUPPRESSED, UNAVAILABLE]


@given(st.lists(st.integers(-(10**9), 10**9).map(lambda n: n / 1000), min_size=2, max_size=8), st.booleans())
def test_the_axis_holds_every_value_under_distinct_labels(numbers, from_zero):
    points = dict(enumerate(map(Value, numbers)))
    labels = charts.lines([Series("A", points)], decimal, baseline=0 if from_zero else None).y_labels
    ticks = [float(label.replace(",", "").replace("−", "-")) for label in labels]
    assert ticks == sorted(set(ticks))
    assert ticks[0] <= min(numbers) <= max(numbers) <= ticks[-1]
