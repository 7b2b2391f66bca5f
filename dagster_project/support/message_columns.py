"""Messages in a table's cells. Parquet, SQL and CSV hold their English, and a list beside them has them whole."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dagster_project.support.messages import Message


def messages_in(*frames: pd.DataFrame) -> dict[str, list[Message]]:
    """By column, so that a user's name in another column is never taken for one."""
    found: dict[str, set[Message]] = {}
    for frame in frames:
        for column, cells in frame.loc[:, frame.dtypes == "object"].items():
            found.setdefault(column, set()).update(cell for cell in cells if isinstance(cell, Message))
    return {column: sorted(messages) for column, messages in found.items() if messages}


def with_messages(frame: pd.DataFrame, *lists: Mapping[str, Sequence[Message]]) -> pd.DataFrame:
    """Put back the messages that `messages_in` found."""
    restored = {}
    for column in frame.columns:
        if known := {str(message): message for each in lists for message in each.get(column, [])}:
            restored[column] = pd.Series(
                [known.get(cell, cell) for cell in frame[column]], frame.index, object
            )
    return frame.assign(**restored)
