"""One message for each thing that goes wrong, by every channel, even if its server is down for a while."""

import os
import time

import dagster as dg
import pytest
from aiosmtpd.smtp import AuthResult

from dagster_project.defs.instance import open_instance
from dagster_project.errors import UsageError
from dagster_project.pipeline.alerts.outbox import outbox
from dagster_project.pipeline.versions import settings_versions
from dagster_project.pipeline.workspace import locked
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
    assert mail["Date"] and mail["Message-ID"].endswith("@folkbok>")
    assert problem in mail.get_content()


def test_a_problem_is_told_once_and_again_only_if_it_comes_back(project, hook):
    for problems in (["first"], ["first"], ["first", "second"], [], ["first"]):
        tell(project, {"intake": problems}, slack_webhook=hook.url)
        tell(project, {"another stage": []}, slack_webhook=hook.url)
    said = [body["text"].split("\n\n")[1] for body in hook.received]
    assert said == ["first", "second", 'Resolved: "first"; "second".', "first"]


def test_a_problem_that_only_changes_its_size_is_not_over(project, hook):
    jump, other = (
        "rows: expected that none jumps. iot has {}% fewer rows. See rows.csv.",
        "A file was not read",
    )
    for texts in ([jump.format(12), other], [jump.format(9), other], [other]):
        with outbox(project, Settings(alerts={"slack_webhook": hook.url})) as box:
            box.tell("warnings", {"rows": texts})
    assert len(hook.received) == 3
    assert len(hook.saying("Resolved")) == len(hook.saying(f'Resolved: "{jump.format(9)}".')) == 1


def test_the_state_of_the_first_release_is_still_read(project, hook):
    project.work.mkdir(parents=True, exist_ok=True)
    (project.work / "alerts.json").write_text(
        '{"told": {"intake": ["first"]}, "letters": '
        '[{"message": {"subject": "folkbok: a run failed", "paragraphs": ["first"]}, "waiting_for": ["slack"]}]}',
        encoding="utf-8",
    )
    for problems in (["first"], []):
        tell(project, {"intake": problems}, slack_webhook=hook.url)
    assert [body["text"].split("\n\n")[1] for body in hook.received] == ["first", 'Resolved: "first".']


def test_a_refused_text_goes_in_short_and_holds_up_nothing(project, hook):
    hook.refusing = "poison"
    for problems in ({"intake": ["poison"]}, {"models": ["later"]}):
        assert not tell(project, problems, slack_webhook=hook.url).unsent
    assert len(hook.saying("refused the whole text")) == len(hook.saying("later")) == 1


def test_a_message_refused_even_in_short_is_told_of_and_given_up(project, hook):
    hook.refusing = "a run failed"
    tell(project, {"intake": ["broken"]}, slack_webhook=hook.url)
    assert len(hook.saying("refused an alert (HTTP 400)")) == 1
    assert not tell(project, {}, slack_webhook=hook.url).unsent


def test_nothing_is_lost_while_a_webhook_refuses_everything(project, hook):
    hook.status = 400
    with Webhook() as teams:
        for _ in range(2):
            box = tell(project, {"intake": ["broken"]}, slack_webhook=hook.url, teams_webhook=teams.url)
            assert "slack (HTTP 400)" in box.unsent[0]
    assert len(teams.received) == 2 and "The slack server refused" in str(teams.received[1])
    hook.status = 200
    assert not tell(project, {}, slack_webhook=hook.url).unsent
    assert len(hook.saying("broken")) == 1


def test_a_refused_recipient_is_named_and_a_deferred_one_tried_again_alone(project):
    port, answers = free_port(), {"gone@example.org": "550 No such user", "full@example.org": "452 Later"}
    alerts = by_mail(port, mail_to=["a@example.org", *answers])
    with mail_server(port, answers) as mails:
        unsent = " ".join(tell(project, {"intake": ["broken"]}, **alerts).unsent)
        assert "452 for full@example.org" in unsent and "refuses the recipient gone@example.org" in unsent
        del answers["full@example.org"]
        assert len(tell(project, {}, **alerts).unsent) == 1
        assert not tell(project, {}, **by_mail(port)).unsent
    *mails, resolved = mails
    assert resolved.get_content().startswith('Resolved: "The mail server refuses the recipient gone@')
    for words in ("broken", "gone@example.org (550). Check"):
        told = [mail["Delivered-To"] for mail in mails if words in mail.get_content()]
        assert told == ["a@example.org", "full@example.org"]


def test_the_test_alert_says_how_each_channel_answered(project, hook):
    assert folkbok("test-alert", project.source).exit_code == 2
    port, settings = free_port(), project.source / "folkbok.toml"
    settings.write_text(f'[alerts]\nslack_webhook = "{hook.url}"\n', encoding="utf-8")
    result = folkbok("test-alert", project.source)
    assert (result.exit_code, result.output, len(hook.saying("a test alert"))) == (0, "slack: sent\n", 1)
    mail = "".join(
        f"{key} = {value!r}\n" for key, value in by_mail(port, mail_to=["a@x.org", "b@x.org"]).items()
    )
    settings.write_text(f"[alerts]\n{mail}", encoding="utf-8")
    with mail_server(port, {"b@x.org": "550 No such user"}):
        result = folkbok("test-alert", project.source)
    assert result.exit_code == 1
    assert "mail to a@x.org: sent\nmail to b@x.org: NOT sent: the server answered 550" in result.output


def test_the_run_after_a_kill_says_that_there_is_nothing_to_do(project, hook, monkeypatch):
    monkeypatch.setenv("FOLKBOK_SLACK_WEBHOOK", hook.url)
    with locked(project), open_instance(project) as instance:
        tags = {"folkbok/started_from": "command line"}
        killed = instance.add_run(dg.DagsterRun("monthly", status=dg.DagsterRunStatus.STARTED, tags=tags))
    assert folkbok("month", project.source, "--out", project.out).exit_code == 0
    (text,) = hook.saying(killed.run_id[:8])
    assert "was cut short. A later one has finished, so there is nothing to do" in text
    assert not hook.saying("failed") + hook.saying("Mend") + hook.saying("Run it again")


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
    with open_instance(project) as instance:
        run = instance.get_runs(dg.RunsFilter(job_name="annual"))[0].run_id
    assert f"annual run {run[:8]}" in text and text.endswith(f"http://127.0.0.1:3000/runs/{run}")


def test_a_warning_is_told_once_and_stops_nothing(tmp_path, hook, monkeypatch):
    monkeypatch.setenv("FOLKBOK_SLACK_WEBHOOK", hook.url)
    project = deliver(tmp_path, DEATHS + [("2019-01-10", "")] * 300)
    for _ in range(2):
        assert folkbok("month", project.source, "--out", project.out).exit_code == 0
    (text,) = hook.saying("")
    assert "the monthly run gave warnings" in text and "2019-03 has " in text
    # Another month says nothing of this one, but a whole delivery of it does.
    assert folkbok("month", project.source, "--out", project.out, "--month", "2019-01").exit_code == 0
    assert not hook.saying("Resolved")
    deliver(tmp_path)
    assert folkbok("month", project.source, "--out", project.out, "--month", "2019-03").exit_code == 0
    (resolved,) = hook.saying("Resolved: ")
    assert "2019-03 has " in resolved


def test_alerts_and_schedules_reach_no_result(worked_example):
    operated = Settings(alerts={"slack_webhook": "http://127.0.0.1/secret"}, schedule={"running": True})
    assert settings_versions(operated) == settings_versions(Settings())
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
