"""The notes and gaps that are acted on, and not only shown. They are told by their ids, never by their words."""

from collections.abc import Iterable

from dagster_project.support.messages import Message, Text, clauses, find, find_all, tr_noop

SUPPRESSED = Message("suppressed")
NOT_ASKED_FOR = Message("the settings do not ask for it")
UNAVAILABLE = tr_noop("unavailable: {reason}")
# Of a row with several figures, or of a total: which of them, or of its parts.
UNAVAILABLE_PARTS = tr_noop("unavailable: {parts:code}")
INCOMPLETE_PARTS = tr_noop("incomplete: {parts:code}")
LEAVES_OUT = tr_noop("leaves out {parts:code}")
# Of a revision's causes.
UNSEPARATED_PARTS = tr_noop("not separated: {parts:code}")
FOLDED_PARTS = tr_noop("counted with the largest part: {parts:code}")
UNSTABLE = tr_noop("unstable: {reason}")
CARRIED = tr_noop("carried from the survey of {year}")
SEPARATED_CONTROLS = tr_noop("Firth's penalised likelihood and its profile, as the controls are separated")
SEPARATED_DATA = tr_noop("Firth's penalised likelihood and its profile, since the data are separated")
CLUSTERED = tr_noop("errors clustered by person")

# What a gap is about.
INDICATOR = tr_noop("Indicator {number}")
LONGITUDINAL_INDICATOR = tr_noop("Longitudinal indicator {number}")
PROJECTION = tr_noop("Regional projection")
AREAS = tr_noop("Projection of areas")


def unavailable(reason: Text) -> Message:
    return Message(UNAVAILABLE, reason=reason)


def part_of(title: Text, code: str) -> Message:
    """What a gap is about, such as "Wrong address: long commutes"."""
    return Message("{title}: {part:code}", title=title, part=code.replace("_", " "))


def table_title(name: str) -> Message:
    """What a gap is about, such as "Projection intervals"."""
    return Message("{table:code}", table=name.replace("_", " ").capitalize())


def is_about_indicator(what: Text) -> bool:
    return isinstance(what, Message) and what.id in (INDICATOR, LONGITUDINAL_INDICATOR)


def about_column(column: str, says: Message) -> Message:
    """Why a published figure is not the computed one, such as "total leaves out undercoverage"."""
    return Message("{column:code} {says}", column=column, says=says)


def is_suppressed(note: object) -> bool:
    """Also of a note that is read from a published file, and so is plain English."""
    return SUPPRESSED in (note.split("; ") if isinstance(note, str) else clauses(note))


def parts_in(note: object, id: str) -> list[str]:
    """The parts that the note's messages with this id name."""
    return [part for found in find_all(note, id) for part in found.values["parts"]]


def any_says(notes: Iterable[object], id: str) -> bool:
    return any(find(note, id) for note in notes)
