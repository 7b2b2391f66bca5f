"""Getting waiting messages out by one channel, so that no message or recipient holds up the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from pydantic import BaseModel

from dagster_project.pipeline.alerts.channels import (
    ACCEPTED,
    Alert,
    AlertRefusedError,
    NotSentError,
    Send,
)


class Letter(BaseModel):
    message: Alert
    waiting_for: list[str]  # the channels that have not taken it
    mailed: list[str] = []  # the recipients who have it


@dataclass
class Round:
    """How one pass over a channel's letters went."""

    delay: str | None = None  # why some still wait
    refusal: str | None = None  # the answer to a message that was refused even in short
    recipients: dict[str, int] = field(default_factory=dict)  # the last SMTP code for each
    delivered: bool = False
    down: bool = False


def deliver(name: str, send: Send, letters: Sequence[Letter], save: Callable[[], None]) -> Round:
    outcome, refused = Round(), []
    for letter in [letter for letter in letters if name in letter.waiting_for]:
        try:
            codes = _send_whole_or_short(send, letter)
        except AlertRefusedError as error:
            outcome.refusal = str(error)
            refused.append(letter)
            continue
        except NotSentError as error:
            outcome.delay, outcome.down = str(error), True
            break
        outcome.recipients |= codes
        letter.mailed += [address for address, code in codes.items() if code == ACCEPTED]
        deferred = [address for address, code in codes.items() if 400 <= code < 500]
        if deferred or (codes and not letter.mailed):
            address = (deferred or list(codes))[0]
            outcome.delay = f"the server answered {codes[address]} for {address}"
        else:
            # The channel works, so those that it has just refused will never pass.
            for done in (*refused, letter):
                done.waiting_for.remove(name)
            outcome.delivered, refused = True, []
        save()
    if refused:
        outcome.delay = outcome.delay or outcome.refusal
    return outcome


def _send_whole_or_short(send: Send, letter: Letter) -> dict[str, int]:
    try:
        return send(letter.message, letter.mailed)
    except AlertRefusedError as error:
        text = f"The server refused the whole text of this alert ({error}). See the run in `folkbok ui`."
        return send(letter.message.model_copy(update={"paragraphs": [text]}), letter.mailed)
