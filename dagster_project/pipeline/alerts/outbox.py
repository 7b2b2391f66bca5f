"""What has been said and what is still to send, kept in one file that the daemon and the commands share."""

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel

from dagster_project.pipeline.alerts.channels import Message, NotSentError, channels
from dagster_project.pipeline.arrival import DeliveredFiles
from dagster_project.project import Project
from dagster_project.settings import Settings
from dagster_project.support.files import write_text

_PARAGRAPHS, _CHARACTERS = 12, 1500  # a webhook refuses a very long message

progress = logging.getLogger("folkbok.progress")


class _Letter(BaseModel):
    message: Message
    waiting_for: list[str]  # the channels that have not taken it


class _State(BaseModel):
    told: dict[str, list[str]] = {}  # by asset or stage: the problems that have been told, and still stand
    letters: list[_Letter] = []


class Outbox:
    def __init__(self, project: Project, settings: Settings) -> None:
        self._project, self._settings = project, settings
        self._channels = channels(settings.alerts)
        self._state = _State()
        self.unsent: list[str] = []  # why, for each channel that is down
        with suppress(FileNotFoundError, ValueError):
            self._state = _State.model_validate_json(_file(project).read_bytes())

    def tell(self, subject: str, problems: Mapping[str, Sequence[str]], advice: str = "") -> None:
        """Write one message about the problems that are new.

        `problems` lists all that each thing just looked at has, so one that is gone is new if it comes back.
        """
        if not self._channels:
            return
        told = {text for texts in self._state.told.values() for text in texts}
        new = list(dict.fromkeys(text for texts in problems.values() for text in texts if text not in told))
        standing = self._state.told | {name: list(texts) for name, texts in problems.items()}
        self._state.told = {name: texts for name, texts in standing.items() if texts}
        if new:
            more = f"There are {len(new) - _PARAGRAPHS} more." if len(new) > _PARAGRAPHS else ""
            where = (
                f"Output folder: {self._project.out}. Seen {datetime.now().astimezone():%Y-%m-%d %H:%M %Z}."
            )
            paragraphs = [*(text[:_CHARACTERS] for text in new[:_PARAGRAPHS]), more, advice, where]
            message = Message(subject=f"folkbok: {subject}", paragraphs=list(filter(None, paragraphs)))
            self._state.letters.append(_Letter(message=message, waiting_for=list(self._channels)))
        self._save()

    def send(self) -> None:
        """Look for an overdue delivery, and then send what is waiting. A channel that is down keeps its share."""
        if not self._channels:
            return
        overdue = DeliveredFiles(self._project, self._settings).overdue(time.time())
        self.tell("a delivery is overdue", {"overdue": list(overdue)})
        for name, send in self._channels.items():
            try:
                for letter in [letter for letter in self._state.letters if name in letter.waiting_for]:
                    send(letter.message)
                    letter.waiting_for.remove(name)
                    self._save()
            except NotSentError as error:
                self.unsent.append(f"An alert could not be sent by {name} ({error}), and will be tried again")
                progress.warning(self.unsent[-1])

    def _save(self) -> None:
        self._state.letters = [letter for letter in self._state.letters if letter.waiting_for]
        try:
            write_text(_file(self._project), self._state.model_dump_json())
        except OSError:
            # A full disk is just what somebody must be told of, so the message goes out all the same.
            progress.warning("The record of alerts could not be saved, so one may be sent again")


@contextmanager
def outbox(project: Project, settings: Settings) -> Iterator[Outbox]:
    """The outbox, for this process alone. Leaving it sends whatever waits in it."""
    project.work.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(project.work / "alerts.lock", mode=0o600):
        box = Outbox(project, settings)
        try:
            yield box
        finally:
            box.send()


def _file(project: Project) -> Path:
    return project.work / "alerts.json"
