"""Counts in messages, such as the three rows that a warning is about. Any of them can be a count of persons."""

from dagster_project.support.messages import Message, Text, replaced, tr_noop

# One, several, and what is published in place of too few.
Unit = tuple[str, str, str]
ROWS = tr_noop("{count:,} row"), tr_noop("{count:,} rows"), tr_noop("fewer than {minimum} rows")
PERSONS = tr_noop("{count:,} person"), tr_noop("{count:,} persons"), tr_noop("fewer than {minimum} persons")
IDS = tr_noop("{count:,} id"), tr_noop("{count:,} ids"), tr_noop("fewer than {minimum} ids")
IDS_OF_KIND = (tr_noop("{count:,} {kind} id"), tr_noop("{count:,} {kind} ids"), IDS[2])
DISAGREEING = (
    tr_noop("{count:,} row does not agree"),
    tr_noop("{count:,} rows do not agree"),
    tr_noop("fewer than {minimum} rows do not agree"),
)
_TOO_FEW = {
    id: few for one, several, few in (ROWS, PERSONS, IDS, IDS_OF_KIND, DISAGREEING) for id in (one, several)
}


def counted(count: int, unit: Unit = ROWS, **values: object) -> Message:
    return Message(unit[0] if count == 1 else unit[1], count=count, **values)


def without_small_counts(text: Text, minimum: int) -> Text:
    def shown(message: Message) -> Message:
        small = message.id in _TOO_FEW and 0 < message.values["count"] < minimum
        return Message(_TOO_FEW[message.id], minimum=minimum) if small else message

    return replaced(text, shown)
