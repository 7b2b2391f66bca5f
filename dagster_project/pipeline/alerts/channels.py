"""The ways of sending an alert: Slack, Teams and mail.

Not by apprise, which posts to no Slack address but Slack's own, lets Teams read users' text as Markdown, and
gives no SMTP code for each recipient.
"""

import html
import os
import smtplib
import ssl
from base64 import b64encode
from collections.abc import Callable, Collection
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from functools import partial
from typing import Any

from pydantic import BaseModel, SecretStr

from dagster_project.settings.alerts import AlertSettings

_REFUSING = (400, 413, 415, 422)  # the statuses that blame the message, and not the address or the server


class Alert(BaseModel):
    subject: str
    paragraphs: list[str]
    link: str | None = None  # to the run

    @property
    def lines(self) -> list[str]:
        return [*self.paragraphs, *([self.link] if self.link else [])]


class NotSentError(Exception):
    """Its text is safe to log. A library's own would quote the webhook's URL, which is a secret."""


class AlertRefusedError(NotSentError):
    """The server is there, and will not take this message."""


# Sends a message, but not to the recipients given, who have it. Gives the SMTP code for each of the others.
Send = Callable[[Alert, Collection[str]], dict[str, int]]
ACCEPTED, _LOGGED_IN, _GO_ON = 250, 235, 334


def channels(settings: AlertSettings) -> dict[str, Send]:
    """The channels that are set up, by name. Each raises NotSentError if its server does not take a message."""
    found: dict[str, Send] = {}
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


def _for_slack(message: Alert) -> dict[str, Any]:
    text = "\n\n".join([message.subject, *message.lines])
    return {"text": html.escape(text, quote=False), "mrkdwn": False}


def _for_teams(message: Alert) -> dict[str, Any]:
    # A TextRun is never read as Markdown, which a TextBlock is.
    runs = [{"text": message.subject, "weight": "Bolder"}, *({"text": text} for text in message.paragraphs)]
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", **run}]} for run in runs],
    }
    if message.link:
        card["actions"] = [{"type": "Action.OpenUrl", "title": "Open the run", "url": message.link}]
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


def _post(
    url: str,
    layout: Callable[[Alert], dict[str, Any]],
    timeout: float,
    message: Alert,
    _: Collection[str],
) -> dict[str, int]:
    from dagster_project.support.network import open_session, permanent_failure

    try:
        with open_session() as session:
            status = session.post(
                url, json=layout(message), timeout=timeout, allow_redirects=False
            ).status_code
    except (OSError, ValueError) as error:
        raise NotSentError(permanent_failure(error) or f"no answer: {type(error).__name__}") from None
    if not 200 <= status < 300:
        raise (AlertRefusedError if status in _REFUSING else NotSentError)(f"HTTP {status}")
    return {}


def _mail(host: str, settings: AlertSettings, message: Alert, done: Collection[str]) -> dict[str, int]:
    from dagster_project.support.network import permanent_failure, system_trust

    if not (recipients := [address for address in settings.mail_to if address not in done]):
        return {}
    port = settings.smtp_port or (465 if settings.smtp_security == "tls" else 587)
    advice = "Check alerts.smtp_host, smtp_port and smtp_security"
    try:
        mail = EmailMessage()
        mail["Subject"], mail["To"] = message.subject, ", ".join(settings.mail_to)
        mail["From"] = settings.mail_from or settings.mail_to[0]
        mail["Date"], mail["Message-ID"] = formatdate(localtime=True), make_msgid(domain="folkbok")
        mail.set_content("\n\n".join(message.lines))
        context = system_trust()
        connect = (
            partial(smtplib.SMTP_SSL, context=context) if settings.smtp_security == "tls" else smtplib.SMTP
        )
        with connect(host, port, timeout=settings.timeout_seconds) as server:
            server.ehlo_or_helo_if_needed()
            if settings.smtp_security == "starttls":
                if not server.has_extn("starttls"):
                    raise NotSentError(f"the server offers no STARTTLS on port {port}. {advice}")
                server.starttls(context=context)
            if settings.smtp_user:
                _log_in(server, settings.smtp_user, _secret(settings.smtp_password, "FOLKBOK_SMTP_PASSWORD"))
            refused = server.send_message(mail, to_addrs=recipients)
    except smtplib.SMTPRecipientsRefused as error:
        # A server that hangs up half way has named only some, and has sent to none.
        return {address: error.recipients.get(address, (421,))[0] for address in recipients}
    except smtplib.SMTPAuthenticationError as error:
        raise NotSentError(f"the user or the password was refused (SMTP {error.smtp_code})") from None
    except smtplib.SMTPResponseException as error:
        for_good = isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500
        cause = f"{type(error).__name__} {error.smtp_code}"
        raise (AlertRefusedError if for_good else NotSentError)(cause) from None
    except smtplib.SMTPNotSupportedError:
        raise NotSentError("the server takes only addresses in ASCII") from None
    except ssl.SSLCertVerificationError as error:
        raise NotSentError(permanent_failure(error)) from None
    except ssl.SSLError:
        raise NotSentError(f"port {port} does not speak TLS as expected. {advice}") from None
    except (OSError, ValueError) as error:
        raise NotSentError(f"no answer on port {port}: {type(error).__name__}. {advice}") from None
    return {address: refused.get(address, (ACCEPTED,))[0] for address in recipients}


def _log_in(server: smtplib.SMTP, user: str, password: str) -> None:
    """smtplib's own login takes only ASCII, where the standard has UTF-8."""
    server.ehlo_or_helo_if_needed()
    offered, is_ascii = server.esmtp_features.get("auth", "").upper().split(), (user + password).isascii()
    usable = {"PLAIN", "LOGIN", *["CRAM-MD5"] * is_ascii}.intersection(offered)
    if not usable:
        raise NotSentError(
            f"the server offers no login that folkbok can use (it offers {', '.join(offered) or 'none'}). "
            "Ask for PLAIN or LOGIN, check alerts.smtp_security, or leave out smtp_user if none is needed"
        )
    if is_ascii:
        server.login(user, password)
        return
    method, answers = (
        ("PLAIN", [f"\0{user}\0{password}"]) if "PLAIN" in usable else ("LOGIN", [user, password])
    )
    code, reply = server.docmd("AUTH", method)
    for answer in answers:
        if code == _GO_ON:
            code, reply = server.docmd(b64encode(answer.encode()).decode())
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, reply)
