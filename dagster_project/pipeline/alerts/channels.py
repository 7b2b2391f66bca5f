"""The ways of sending a message: Slack, Teams and mail."""

import html
import os
import smtplib
import ssl
from collections.abc import Callable
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from functools import partial
from typing import Any

from pydantic import BaseModel, SecretStr

from dagster_project.settings.alerts import AlertSettings


class Message(BaseModel):
    subject: str
    paragraphs: list[str]


class NotSentError(Exception):
    """Its text is safe to log. A library's own would quote the webhook's URL, which is a secret."""


def channels(settings: AlertSettings) -> dict[str, Callable[[Message], None]]:
    """The channels that are set up, by name. Each raises NotSentError if its server does not take a message."""
    found: dict[str, Callable[[Message], None]] = {}
    for name, secret, layout in (
        ("slack", settings.slack_webhook, _for_slack),
        ("teams", settings.teams_webhook, _for_teams),
    ):
        if url := _secret(secret, f"FOLKBOK_{name.upper()}_WEBHOOK"):
            found[name] = partial(_post, url, layout, settings.timeout_seconds)
    if settings.smtp_host:
        found["mail"] = partial(_mail, settings.smtp_host, settings)
    return found


def _secret(given: SecretStr | None, variable: str) -> str:
    return given.get_secret_value() if given else os.environ.get(variable, "")


def _for_slack(message: Message) -> dict[str, Any]:
    text = "\n\n".join([message.subject, *message.paragraphs])
    return {"text": html.escape(text, quote=False), "mrkdwn": False}


def _for_teams(message: Message) -> dict[str, Any]:
    # A TextRun is never read as Markdown, which a TextBlock is.
    runs = [{"text": message.subject, "weight": "Bolder"}, *({"text": text} for text in message.paragraphs)]
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", **run}]} for run in runs],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


def _post(url: str, layout: Callable[[Message], dict[str, Any]], timeout: float, message: Message) -> None:
    import requests

    try:
        response = requests.post(url, json=layout(message), timeout=timeout, allow_redirects=False)
    except (requests.RequestException, ValueError) as error:
        raise NotSentError(type(error).__name__) from None
    if not 200 <= response.status_code < 300:
        raise NotSentError(f"HTTP {response.status_code}")


def _mail(host: str, settings: AlertSettings, message: Message) -> None:
    sender = settings.mail_from or settings.mail_to[0]
    try:
        mail = EmailMessage()
        mail["Subject"], mail["From"], mail["To"] = message.subject, sender, ", ".join(settings.mail_to)
        mail["Date"], mail["Message-ID"] = formatdate(localtime=True), make_msgid(domain="folkbok")
        mail.set_content("\n\n".join(message.paragraphs))
        context = ssl.create_default_context()
        connect = (
            partial(smtplib.SMTP_SSL, context=context) if settings.smtp_security == "tls" else smtplib.SMTP
        )
        with connect(host, settings.smtp_port, timeout=settings.timeout_seconds) as server:
            if settings.smtp_security == "starttls":
                server.starttls(context=context)
            if settings.smtp_user:
                server.login(settings.smtp_user, _secret(settings.smtp_password, "FOLKBOK_SMTP_PASSWORD"))
            server.send_message(mail)
    except (OSError, ValueError) as error:
        raise NotSentError(type(error).__name__) from None
