"""The [alerts] section: who is told when something goes wrong. None of it reaches a result."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, SecretStr, field_validator, model_validator

from dagster_project.settings.section import Section

ANY_TABLE = "any"


class AlertSettings(Section):
    slack_webhook: SecretStr | None = Field(
        None, description="A Slack webhook's URL. Default: the variable `FOLKBOK_SLACK_WEBHOOK`."
    )
    teams_webhook: SecretStr | None = Field(
        None, description="A Teams workflow's URL. Default: the variable `FOLKBOK_TEAMS_WEBHOOK`."
    )
    smtp_host: str | None = Field(None, description="The mail server.")
    smtp_port: int | None = Field(
        None, ge=1, le=65535, description="Its port. Default: 465 for `tls`, and otherwise 587."
    )
    smtp_security: Literal["starttls", "tls", "none"] = Field("starttls", description="Its encryption.")
    smtp_user: str | None = Field(None, description="The user, if the server needs one.")
    smtp_password: SecretStr | None = Field(
        None, description="The user's password. Default: the variable `FOLKBOK_SMTP_PASSWORD`."
    )
    mail_from: str | None = Field(None, description="The sender. Default: the first recipient.")
    mail_to: list[str] = Field([], description="The recipients.")
    ui_url: str | None = Field(
        None,
        pattern=r"^https?://\S+$",
        description="Where readers open the UI, for an alert's link. Default: where `folkbok ui` last listened.",
    )
    timeout_seconds: PositiveFloat = Field(10, description="How long to wait for a server.")
    overdue_days: dict[str, PositiveFloat] = Field(
        {ANY_TABLE: 400},
        description="By input table, or `any`: a delivery is overdue when its newest file is older than this.",
    )

    @field_validator("slack_webhook", "teams_webhook")
    @classmethod
    def _is_a_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not url.get_secret_value().startswith(("https://", "http://")):
            raise ValueError("a webhook's URL starts with https://")
        return url

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.smtp_host) != bool(self.mail_to):
            raise ValueError("mail needs both smtp_host and mail_to")
        return self
