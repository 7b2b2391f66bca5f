"""A patient client for PxWeb API v2."""

import re
import time
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import requests

from dagster_project import __version__
from dagster_project.errors import FolkbokError
from dagster_project.settings.fetch import FetchSettings
from dagster_project.support.network import lasting_fault

Selection = dict[str, list[str]]  # value codes by variable code

_REMEDIES = {
    400: "The table may have changed; check its id under [fetch.tables].",
    403: "A proxy may forbid the address. Or the request is too large: lower fetch.max_cells.",
    407: "Give the proxy's user and password in HTTPS_PROXY.",
    404: "Check fetch.base_url, and the table's id under [fetch.tables].",
}
_RESUME = "Run the command again: it goes on from where it stopped."
_UNREACHED = (
    "Check fetch.base_url, and that this machine reaches it. If it needs a proxy, name that in HTTPS_PROXY."
)
_FIRST_ATTEMPTS = 3  # a server that has never answered is more likely out of reach than busy


class RejectedError(FolkbokError):
    """The server has answered, and asking again would not help."""


class Client:
    def __init__(
        self, session: requests.Session, settings: FetchSettings, progress: Callable[[str], None]
    ) -> None:
        self._session, self._settings, self._progress = session, settings, progress
        session.headers["User-Agent"] = f"folkbok/{__version__}"
        self.base_url = settings.base_url.rstrip("/")
        self._calls: deque[float] = deque(maxlen=1)  # when the latest calls ended
        self._window = 0.0
        self._has_answered, self.max_cells = False, settings.max_cells
        try:
            limits = self._send("config").json()
            # The specification allows a cell limit of 0, which can only mean none.
            self.max_cells = min(settings.max_cells, int(limits["maxDataCells"]) or settings.max_cells)
            self._calls = deque(self._calls, maxlen=max(1, int(limits["maxCallsPerTimeWindow"])))
            self._window = min(float(limits["timeWindow"]), settings.max_wait_seconds)
        except (ValueError, LookupError, TypeError):
            raise FolkbokError(
                f"{self.base_url} does not answer as PxWeb API v2 does. Check fetch.base_url."
            ) from None

    def metadata(self, table_id: str) -> bytes:
        return self._send(f"tables/{table_id}/metadata", {"lang": "sv"}).content

    def data(self, table_id: str, selection: Selection) -> bytes:
        # Posted, because 290 regions and 101 ages do not fit in a URL.
        body = {
            "selection": [{"variableCode": name, "valueCodes": codes} for name, codes in selection.items()]
        }
        return self._send(
            f"tables/{table_id}/data", {"lang": "sv", "outputFormat": "json-stat2"}, body
        ).content

    def _send(self, path: str, query: dict[str, str] | None = None, body: object = None) -> requests.Response:
        url, settings = f"{self.base_url}/{path}", self._settings
        for attempt in range(1, settings.attempts + 1):
            wait = min(settings.retry_seconds * 2 ** (attempt - 1), settings.max_wait_seconds)
            try:
                response = self._paced(url, query, body)
            except OSError as error:  # which all of requests' errors are
                if fault := lasting_fault(error):
                    raise FolkbokError(f"{self.base_url} cannot be used: {fault}.") from None
                failure = f"gave no whole answer ({type(error).__name__})"
                if not self._has_answered and attempt >= min(_FIRST_ATTEMPTS, settings.attempts):
                    raise FolkbokError(f"{url} {failure}. {_UNREACHED}") from None
            else:
                self._has_answered = True
                status = response.status_code
                if status == 200:
                    return response
                said = _explanation(response)
                failure = f"answered HTTP {status}" + (f' ("{said}")' if said else "")
                if status != 429 and status < 500:
                    remedy = _REMEDIES.get(status, "Check fetch.base_url.")
                    if "too many cells" in said.lower():
                        remedy = f"Set fetch.max_cells lower than {self.max_cells}."
                    raise RejectedError(f"{url} {failure}. {remedy}")
                wait = _retry_after(response, max(wait, self._window) if status == 429 else wait)
            if wait > settings.max_wait_seconds:
                raise FolkbokError(f"{url} {failure} and asks for a wait of {wait:.0f} s. {_RESUME}")
            if attempt < settings.attempts:
                self._progress(f"The server {failure}; trying again in {wait:.0f} s")
                time.sleep(wait)
        raise FolkbokError(f"{url} {failure}, at the last of {settings.attempts} tries. {_RESUME}")

    def _paced(self, url: str, query: dict[str, str] | None, body: object) -> requests.Response:
        if len(self._calls) == self._calls.maxlen:
            time.sleep(max(0, self._calls[0] + self._window - time.monotonic()))
        try:
            return self._session.request(
                "GET" if body is None else "POST",
                url,
                params=query,
                json=body,
                timeout=self._settings.timeout_seconds,
                allow_redirects=False,  # a redirect would drop the selection, and leave the configured host
            )
        finally:
            self._calls.append(time.monotonic())


def _explanation(response: requests.Response) -> str:
    """The server's own words, as one short line: of the API's problem, or the title of a proxy's page."""
    try:
        problem = response.json()
        parts = [problem.get("title"), problem.get("detail")]
    except (ValueError, AttributeError):
        text = response.content[:20_000].decode("utf-8", "replace")
        title = re.search(r"<title[^>]*>([^<]*)", text, re.IGNORECASE)
        parts = [title[1] if title else None if "<" in text else text]
    said = ": ".join(dict.fromkeys(part for part in parts if part and isinstance(part, str)))
    return " ".join("".join(letter if letter.isprintable() else " " for letter in said).split())[:300]


def _retry_after(response: requests.Response, default: float) -> float:
    """The wait that the server asks for, as seconds or as a date."""
    asked = response.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    try:
        return max(0, (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds())
    except (ValueError, TypeError):
        return default
