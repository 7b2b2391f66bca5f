"""One message for each thing that goes wrong, by every channel, even if its server is down for a while."""

import os
import time

import pytest
from aiosmtpd.smtp import AuthResult

from dagster_project.errors import UsageError
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.fingerprints import settings_fingerprint
from dagster_project.settings import Settings, load_settings
from tests.helpers import folkbok, manifest
from tests.pipeline.alerts.servers import Webhook, free_port, mail_server
from tests.pipeline.monthly.test_monthly import DEATHS, deliver

MARKER = "987654321987"


@pytest.fixture
def project(tmp_path):
    return deliver(tmp_path)


@pytest.fixture
def hook():
    with Webhook() as server:
        yield server


def tell(project, problems, **alerts):
    with outbox(project, Settings(alerts=alerts)) as box:
        box.tell("a run failed", problems, "Mend it.")
    return box


def by_mail(port, **more):
    return {
        "smtp_host": "127.0.0.1",
        "smtp_port": port,
        "smtp_security": "none",
        "mail_to": ["a@example.org"],
    } | more


def test_every_channel_gets_the_message_as_plain_text(project, hook):
    port, problem = free_port(), "<!channel> & *Växjö* failed"
    with Webhook() as teams, mail_server(port) as mails:
        tell(project, {"intake": [problem]}, slack_webhook=hook.url, teams_webhook=teams.url, **by_mail(port))
    assert len(hook.saying("folkbok: a run failed\n\n&lt;!channel&gt; &amp; *Växjö* failed\n\nMend it.")) == 1
    ((card,),) = [body["attachments"] for body in teams.received]
    assert card["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert card["content"]["body"][1]["inlines"] == [{"type": "TextRun", "text": problem}]
    (mail,) = mails
    assert (mail["Subject"], mail["To"]) == ("folkbok: a run failed", "a@example.org")
    assert problem in mail.get_content()


def test_a_problem_is_told_once_and_again_only_if_it_comes_back(project, hook):
    for problems in (["first"], ["first"], ["first", "second"], [], ["first"]):
        tell(project, {"intake": problems}, slack_webhook=hook.url)
        tell(project, {"another stage": []}, slack_webhook=hook.url)
    assert [body["text"].split("\n\n")[1:-2] for body in hook.received] == [["first"], ["second"], ["first"]]


def test_a_server_that_is_down_gets_the_message_later_and_the_others_not_twice(project, hook):
    mail_port, teams_port = free_port(), free_port()
    teams_url = f"http://127.0.0.1:{teams_port}/secret"
    alerts = {"slack_webhook": hook.url, "teams_webhook": teams_url, **by_mail(mail_port)}
    unsent = tell(project, {"intake": ["broken"]}, **alerts).unsent
    assert len(unsent) == 2
    assert "secret" not in str(unsent) + (project.work / "alerts.json").read_text(encoding="utf-8")
    with Webhook(teams_port) as teams, mail_server(mail_port) as mails:
        teams.status = 500
        assert "HTTP 500" in tell(project, {}, **alerts).unsent[0]
        teams.status = 200
        assert not tell(project, {}, **alerts).unsent
        tell(project, {}, **alerts)
    assert [len(hook.received), len(teams.received), len(mails)] == [1, 1, 1]


def test_secrets_can_come_from_the_environment(project, hook, monkeypatch):
    monkeypatch.setenv("FOLKBOK_SLACK_WEBHOOK", hook.url)
    monkeypatch.setenv("FOLKBOK_SMTP_PASSWORD", "right")
    port, logins = free_port(), []

    def authenticator(server, session, envelope, mechanism, given):
        logins.append((given.login, given.password))
        return AuthResult(success=True)

    with mail_server(port, authenticator=authenticator, auth_require_tls=False):
        # A password never goes to a server that cannot encrypt, unless the settings say so.
        assert tell(
            project, {"intake": ["broken"]}, **by_mail(port, smtp_user="me", smtp_security="starttls")
        ).unsent
        assert not logins
        tell(project, {}, **by_mail(port, smtp_user="me"))
    assert logins == [(b"me", b"right")]
    assert len(hook.received) == 1


def test_an_overdue_delivery_is_told_once(project, hook):
    for days_old in (39, 41, 41):
        then = time.time() // 86_400 * 86_400 - days_old * 86_400
        os.utime(project.source / "events.csv", (then, then))
        tell(project, {}, slack_webhook=hook.url, overdue_days={"events": 40, "any": 40})
        assert len(hook.received) == (days_old > 40)
    assert hook.saying("no delivery of events since")


def test_a_failed_command_is_told_once_and_without_personal_data(project):
    port = free_port()
    (project.source / "population.csv").unlink()
    (project.source / "events.csv").write_text(
        f"person_id,event,date\n{MARKER},death,x{MARKER}\n", encoding="utf-8"
    )
    (project.source / "folkbok.toml").write_text(
        f'[alerts]\nslack_webhook = "http://127.0.0.1:{port}/secret"\n', encoding="utf-8"
    )
    result = folkbok("run", project.source, "--out", project.out)
    assert result.exit_code == 1
    assert "events.csv" in result.output and "could not be sent by slack" in result.output
    assert "secret" not in result.output
    with Webhook(port) as hook:
        assert folkbok("month", project.source, "--out", project.out).exit_code == 1
    (text,) = hook.saying("")
    assert "the annual run failed" in text and "events.csv" in text and "run it again" in text
    assert MARKER not in text


def test_a_warning_is_told_once_and_stops_nothing(tmp_path, hook, monkeypatch):
    monkeypatch.setenv("FOLKBOK_SLACK_WEBHOOK", hook.url)
    project = deliver(tmp_path, DEATHS + [("2019-01-10", "")] * 300)
    for _ in range(2):
        assert folkbok("month", project.source, "--out", project.out).exit_code == 0
    (text,) = hook.saying("")
    assert "the monthly run gave warnings" in text and "2019-03 has " in text


def test_alerts_and_schedules_reach_no_result(worked_example):
    operated = Settings(alerts={"slack_webhook": "http://127.0.0.1/secret"}, schedule={"running": True})
    assert settings_fingerprint(operated) == settings_fingerprint(Settings())
    assert "secret" not in repr(operated)
    assert not {"alerts", "schedule"} & manifest(worked_example)["settings"].keys()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[alerts]\nslack_webhook = "secret"', "starts with https"),
        ('[alerts]\nsmtp_host = "127.0.0.1"', "mail_to"),
        ("[alerts]\noverdue_days = {event = 40}", "not an input table"),
        ('[schedule]\nannual = "61 0 * * *"', "schedule.annual"),
        ('[schedule]\ntimezone = "Stockholm"', "schedule.timezone"),
        ("[schedule]\nlast_year = 1990", "before first_year"),
    ],
)
def test_wrong_settings_are_named(tmp_path, text, words):
    (tmp_path / "folkbok.toml").write_text(text, encoding="utf-8")
    with pytest.raises(UsageError, match=words) as error:
        load_settings(None, tmp_path)
    assert "secret" not in str(error.value).removeprefix(str(tmp_path))
