"""`folkbok test-alert`."""

import socket

import click

from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.alerts.channels import ACCEPTED, Alert, NotSentError, channels
from dagster_project.settings.alerts import AlertSettings


def send_test_alert(settings: AlertSettings) -> None:
    """Straight to every channel, so that nothing is kept for later."""
    if not (found := channels(settings)):
        raise UsageError("Nobody is alerted. Name a webhook or a mail server under [alerts] in the settings.")
    text = f"Sent by `folkbok test-alert` on {socket.gethostname()}. Nothing is wrong, and alerts reach you."
    missed = []
    for name, send in found.items():
        try:
            codes = send(Alert(subject="folkbok: a test alert", paragraphs=[text]), ())
            faults = {
                f"{name} to {address}": None if code == ACCEPTED else f"the server answered {code}"
                for address, code in codes.items()
            } or {name: None}
        except NotSentError as error:
            faults = {name: str(error)}
        for who, fault in faults.items():
            click.echo(f"{who}: NOT sent: {fault}" if fault else f"{who}: sent")
        missed += [who for who, fault in faults.items() if fault]
    if missed:
        raise FolkbokError(f"The test alert was not sent by {', '.join(missed)}.")
