"""A message on its way through pandas, Parquet and JSON."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.publish.language import speaking, tr_message
from dagster_project.schema.delivery import not_covered, not_delivered
from dagster_project.schema.records import Gap, Record, merged
from dagster_project.support.counts import PERSONS, counted, without_small_counts
from dagster_project.support.message_columns import messages_in, with_messages
from dagster_project.support.messages import Message, clauses, find, joined


def swedish(text):
    with speaking("sv"):
        return tr_message(text)


def test_a_record_is_stored_whole_and_published_in_english():
    warning = joined([not_covered("iot", np.array([2005, 2006, 2010])), counted(np.int64(1500))])
    record = Record(warnings=[warning, "plain"])
    assert record.model_dump()["warnings"] == ["iot does not cover 2005-2006, 2010; 1,500 rows", "plain"]
    stored = Record.model_validate_json(record.model_dump_json(round_trip=True)).warnings
    assert list(map(swedish, stored)) == ["iot täcker inte 2005–2006, 2010; 1\xa0500 rader", "plain"]


@given(st.text("åq{}[]<>&'_ ,.;:()", max_size=20) | st.sampled_from(["3 rows", "{source}", "Rural"]))
def test_a_users_text_is_never_taken_for_a_message(name):
    stored = Record(warnings=[not_delivered(name), name]).model_dump_json(round_trip=True)
    shown = [swedish(without_small_counts(text, 5)) for text in Record.model_validate_json(stored).warnings]
    assert shown == [f"{name} har inte levererats", name]


def test_a_table_gets_its_messages_back_in_their_own_column_only():
    note = not_delivered("iot")
    read = pd.DataFrame({"name": str(note), "note": [str(note), "other", None]})
    found = with_messages(read, messages_in(pd.DataFrame({"note": [note, None]})))
    assert [swedish(cell) for cell in found["note"].dropna()] == ["iot har inte levererats", "other"]
    assert swedish(found["name"][0]) == "iot is not delivered"


def test_only_counts_below_the_minimum_are_hidden():
    text = joined([counted(1), counted(4, PERSONS), counted(5), counted(0), not_covered("3 rows.csv", 2005)])
    assert clauses(without_small_counts(text, 5)) == [
        "fewer than 5 rows",
        "fewer than 5 persons",
        "5 rows",
        "0 rows",
        "3 rows.csv does not cover 2005",
    ]


def test_gaps_are_merged_by_their_years_and_by_no_other_number():
    def gap(year, table):
        reason = joined([not_covered(table, year), not_covered("events", year + 1)])
        return Gap(what="Total", reason=reason, years=[year])

    assert list(map(str, merged([gap(2005, "iot 1999"), gap(2006, "iot 1999"), gap(2007, "iot 2000")]))) == [
        "Total (2005-2006): iot 1999 does not cover 2005-2006; events does not cover 2006-2007",
        "Total (2007): iot 2000 does not cover 2007; events does not cover 2008",
    ]


def test_a_message_is_found_by_its_id_and_not_by_its_words():
    note = Message("unavailable: {reason}", reason=joined([not_delivered("iot"), "3 rows"]))
    assert find(note, not_delivered("").id).values == {"source": "iot"}
    assert find(note, counted(3).id) is None
