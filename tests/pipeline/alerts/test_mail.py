"""Logging in to a mail server, and saying why that failed."""

import smtplib
from unittest import mock

import pytest
from aiosmtpd.smtp import AuthResult

from dagster_project.pipeline.alerts.channels import Alert, NotSentError, channels
from dagster_project.settings.alerts import AlertSettings
from tests.pipeline.alerts.servers import free_port, mail_server

PASSWORD = "blåbärssoppa"


def send(**settings):
    given = {"smtp_host": "127.0.0.1", "smtp_security": "none", "mail_to": ["a@example.org"]} | settings
    return channels(AlertSettings(**given))["mail"](Alert(subject="s", paragraphs=["p"]), ())


def authenticator(server, session, envelope, mechanism, given):
    return AuthResult(
        success=(given.login, given.password) == ("åsa".encode(), PASSWORD.encode()), handled=False
    )


def server(port, without):
    return mail_server(
        port, authenticator=authenticator, auth_require_tls=False, auth_exclude_mechanism=without
    )


@pytest.mark.parametrize("without", ["PLAIN", "LOGIN"])
def test_a_password_may_have_any_letters(without):
    with server(port := free_port(), [without]) as received:
        assert send(smtp_port=port, smtp_user="åsa", smtp_password=PASSWORD) == {"a@example.org": 250}
        with pytest.raises(NotSentError, match="the password was refused"):
            send(smtp_port=port, smtp_user="åsa", smtp_password="lösen")
    assert len(received) == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"smtp_user": "me"}, "offers no login"),
        ({"smtp_security": "starttls"}, "offers no STARTTLS"),
        ({"smtp_security": "tls"}, "does not speak TLS.*smtp_port and smtp_security"),
    ],
)
def test_a_server_that_lacks_what_is_asked_for_says_so(settings, cause):
    with server(port := free_port(), ["PLAIN", "LOGIN"]), pytest.raises(NotSentError, match=cause):
        send(smtp_port=port, **settings)


@pytest.mark.parametrize(("security", "port"), [("tls", 465), ("starttls", 587), ("none", 587)])
def test_the_port_follows_the_encryption(security, port):
    with (
        mock.patch.object(smtplib.SMTP, "connect", side_effect=TimeoutError) as connect,
        pytest.raises(NotSentError, match=f"no answer on port {port}"),
    ):
        send(smtp_security=security)
    connect.assert_called_once_with("127.0.0.1", port)
