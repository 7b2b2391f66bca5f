"""Sending the queued alerts by one channel, so that no alert or recipient holds up the others."""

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


class QueuedAlert(BaseModel):
    message: Alert
    waiting_for: list[str]  # the channels that have not taken it
    mailed: list[str] = []  # the recipients who have it


@dataclass
class SendResult:
    """How one attempt to empty a channel's queue went."""

    delay: str | None = None  # why some still wait
    refusal: str | None = None  # the answer to an alert that was refused even in short
    recipients: dict[str, int] = field(default_factory=dict)  # the last SMTP code for each
    delivered: bool = False
    down: bool = False


def send_queued(name: str, send: Send, queue: Sequence[QueuedAlert], save: Callable[[], None]) -> SendResult:
    result, refused = SendResult(), []
    for queued in [queued for queued in queue if name in queued.waiting_for]:
        try:
            codes = _send_whole_or_short(send, queued)
        except AlertRefusedError as error:
            result.refusal = str(error)
            refused.append(queued)
            continue
        except NotSentError as error:
            result.delay, result.down = str(error), True
            break
        result.recipients |= codes
        queued.mailed += [address for address, code in codes.items() if code == ACCEPTED]
        deferred = [address for address, code in codes.items() if 400 <= code < 500]
        if deferred or (codes and not queued.mailed):
            address = (deferred or list(codes))[0]
            result.delay = f"the server answered {codes[address]} for {address}"
        else:
            # The channel works, so those that it has just refused will never pass.
            for done in (*refused, queued):
                done.waiting_for.remove(name)
            result.delivered, refused = True, []
        save()
    if refused:
        result.delay = result.delay or result.refusal
    return result


def _send_whole_or_short(send: Send, queued: QueuedAlert) -> dict[str, int]:
    try:
        return send(queued.message, queued.mailed)
    except AlertRefusedError as error:
        text = f"The server refused the whole text of this alert ({error}). See the run in `folkbok ui`."
        return send(queued.message.model_copy(update={"paragraphs": [text]}), queued.mailed)
