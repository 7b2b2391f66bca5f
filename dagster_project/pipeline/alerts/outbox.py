"""The reported problems and the unsent alerts, kept in one file that the daemon and the commands share."""

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel

from dagster_project.pipeline.alerts.channels import ACCEPTED, Alert, channels
from dagster_project.pipeline.alerts.sending import QueuedAlert, SendResult, send_queued
from dagster_project.pipeline.arrival import DeliveredFiles
from dagster_project.project import Project
from dagster_project.publish.release import held_back
from dagster_project.settings import Settings
from dagster_project.support.files import write_text

_PARAGRAPHS, _CHARACTERS = 12, 1500  # a webhook refuses a very long message
_NAMED_AS_RESOLVED, _QUOTED = 3, 250  # problems, and characters of each
_RECIPIENT = "mail to "

progress = logging.getLogger("folkbok.progress")


@dataclass(frozen=True)
class Origin:
    """The run that an alert is about."""

    name: str  # such as "annual run 1a2b3c4d (started 2026-02-15 06:00 CET by annual_schedule)"
    run_id: str


class _State(BaseModel):
    """As stored in alerts.json, so the fields keep their names."""

    told: dict[str, list[str]] = {}  # by asset, check or step: the reported problems that still stand
    letters: list[QueuedAlert] = []


class Outbox:
    _unsaved = False

    def __init__(self, project: Project, settings: Settings) -> None:
        self._project, self._settings = project, settings
        self._channels = channels(settings.alerts)
        self._state = _State()
        self.unsent: list[str] = []  # why, for each channel or recipient that is not reached
        with suppress(FileNotFoundError, ValueError):
            self._state = _State.model_validate_json(_file(project).read_bytes())

    @property
    def has_channels(self) -> bool:
        return bool(self._channels)

    def tell(
        self,
        subject: str,
        problems: Mapping[str, Sequence[str]],
        advice: str = "",
        run: Origin | None = None,
    ) -> None:
        """Queue one alert about the new problems, and one about those that are resolved.

        `problems` lists all that each thing just looked at has, so one that is gone is new if it comes back.
        """
        if not self._channels:
            return
        before = self._state.told
        now = {name: list(texts) for name, texts in {**before, **problems}.items() if texts}
        if now == before:
            return
        self._state.told = now
        # Where a new problem has come, the old one may only have changed its size, or not have been reached.
        mended = {name: texts for name, texts in before.items() if set(now.get(name, [])) <= set(texts)}
        if resolved := [text for text in _texts(mended) if text not in _texts(now)]:
            others = len(resolved) - _NAMED_AS_RESOLVED
            more = f", and {others} more" if others > 0 else ""
            named = "; ".join(f'"{_shortened(text, _QUOTED)}"' for text in resolved[:_NAMED_AS_RESOLVED])
            self.write("a problem is over", [f"Resolved: {named}{more}."], run)
        if new := [text for text in _texts(problems) if text not in _texts(before)]:
            more = f"There are {len(new) - _PARAGRAPHS} more." if len(new) > _PARAGRAPHS else ""
            self.write(subject, [*new[:_PARAGRAPHS], more, advice], run)
        self._save()

    def write(self, subject: str, paragraphs: Sequence[str], run: Origin | None = None) -> None:
        seen = f"The {run.name}" if run else f"Seen {datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
        message = Alert(
            subject=f"folkbok: {subject}",
            paragraphs=[
                *(_shortened(text) for text in paragraphs if text),
                f"{seen}. Output folder: {self._project.out}",
            ],
            link=f"{self._ui_url()}/runs/{run.run_id}" if run else None,
        )
        self._state.letters.append(QueuedAlert(message=message, waiting_for=list(self._channels)))
        self._save()

    def send(self) -> None:
        """Add the problems that no run reports, and send the queue. What a channel does not take stays queued."""
        if not self._channels:
            return
        overdue = DeliveredFiles(self._project, self._settings).overdue(time.time())
        self.tell("a delivery is overdue", {"overdue": list(overdue)})
        self.tell("new results wait for a file", {"switch": list(filter(None, [held_back(self._project)]))})
        results = self._send_by(list(self._channels))
        written = len(self._state.letters)
        self.tell(
            "an alert did not reach everyone",
            self._channel_problems(results),
            "`folkbok test-alert` tries again.",
        )
        if len(self._state.letters) > written:
            results |= self._send_by([name for name, result in results.items() if not result.down])
        for name, result in results.items():
            if result.delay:
                self.unsent.append(
                    f"An alert could not be sent by {name} ({result.delay}), and will be tried again"
                )
        self.unsent += _texts(
            {name: texts for name, texts in self._state.told.items() if name.startswith(_RECIPIENT)}
        )
        for text in self.unsent:
            progress.warning(text)

    def _send_by(self, names: Sequence[str]) -> dict[str, SendResult]:
        return {
            name: send_queued(name, self._channels[name], self._state.letters, self._save) for name in names
        }

    def _channel_problems(self, results: Mapping[str, SendResult]) -> dict[str, list[str]]:
        """Refused alerts and recipients, to be reported by the other channels."""
        listed = {_RECIPIENT + address for address in self._settings.alerts.mail_to}
        problems: dict[str, list[str]] = {
            name: [] for name in self._state.told if name.startswith(_RECIPIENT) and name not in listed
        }
        for name, result in results.items():
            if result.refusal:
                problems[f"channel {name}"] = [
                    f"The {name} server refused an alert ({result.refusal}), also in short."
                ]
            elif result.delivered:
                problems[f"channel {name}"] = []
            for address, code in result.recipients.items():
                if code == ACCEPTED or code >= 500:
                    text = f"The mail server refuses the recipient {address} ({code}). Check alerts.mail_to."
                    problems[_RECIPIENT + address] = [] if code == ACCEPTED else [text]
        return problems

    def _ui_url(self) -> str:
        if given := self._settings.alerts.ui_url:
            return given.rstrip("/")
        with suppress(OSError):
            return _ui_file(self._project).read_text(encoding="utf-8")
        return "http://127.0.0.1:3000"

    def _save(self) -> None:
        self._state.letters = [letter for letter in self._state.letters if letter.waiting_for]
        try:
            write_text(_file(self._project), self._state.model_dump_json())
        except OSError:
            # Send the alert anyway: a full disk may be the very thing that it reports.
            if not self._unsaved:
                progress.warning("The record of alerts could not be saved, so one may be sent again")
            self._unsaved = True


def _texts(problems: Mapping[str, Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(text for texts in problems.values() for text in texts))


def _shortened(text: str, most: int = _CHARACTERS) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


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


def remember_ui(project: Project, url: str) -> None:
    """Alerts link to the UI where it was last started."""
    write_text(_ui_file(project), url)


def _ui_file(project: Project) -> Path:
    return project.work / "ui_url"


def _file(project: Project) -> Path:
    return project.work / "alerts.json"
