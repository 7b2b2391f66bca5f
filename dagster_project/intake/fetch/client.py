"""A patient client for PxWeb API v2."""

import re
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import requests
from requests.adapters import HTTPAdapter
from urllib3 import BaseHTTPResponse, Retry
from urllib3.exceptions import InvalidHeader

from dagster_project import __version__
from dagster_project.errors import FolkbokError
from dagster_project.settings.fetch import FetchSettings
from dagster_project.support.network import permanent_failure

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
_PASSING = (429, *range(500, 600))


class RejectedError(FolkbokError):
    """The server has answered, and asking again would not help."""


class Client:
    def __init__(
        self, session: requests.Session, settings: FetchSettings, progress: Callable[[str], None]
    ) -> None:
        self._session, self._settings, self.progress = session, settings, progress
        session.headers["User-Agent"] = f"folkbok/{__version__}"
        self.base_url = settings.base_url.rstrip("/")
        self._calls: deque[float] = deque(maxlen=1)  # when the latest calls ended
        self._window = 0.0
        self._remedy, self.max_cells = _UNREACHED, settings.max_cells
        retry = _retry(settings, progress)
        # A server that has never answered is more likely out of reach than busy.
        self._use(retry.new(connect=2, read=2))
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
        self._remedy = _RESUME
        self._use(retry)

    def _use(self, retry: Retry) -> None:
        for adapter in self._session.adapters.values():
            if isinstance(adapter, HTTPAdapter):
                adapter.max_retries = retry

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
        url = f"{self.base_url}/{path}"
        try:
            try:
                response = self._paced(url, query, body)
            except requests.exceptions.ChunkedEncodingError:  # Retry ends before the body is read
                response = self._paced(url, query, body)
        except OSError as error:  # which all of requests' errors are
            if fault := permanent_failure(error):
                raise FolkbokError(f"{self.base_url} cannot be used: {fault}.") from None
            raise FolkbokError(
                f"{url} gave no whole answer ({type(error).__name__}). {self._remedy}"
            ) from None
        if (status := response.status_code) == 200:
            return response
        said = _explanation(response)
        failure = f"{url} answered HTTP {status}" + (f' ("{said}")' if said else "")
        if status in _PASSING:
            raise FolkbokError(f"{failure}, at the last of {self._settings.attempts} tries. {_RESUME}")
        remedy = _REMEDIES.get(status, "Check fetch.base_url.")
        if "too many cells" in said.lower():
            remedy = f"Set fetch.max_cells lower than {self.max_cells}."
        raise RejectedError(f"{failure}. {remedy}")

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


def _retry(settings: FetchSettings, progress: Callable[[str], None]) -> Retry:
    class Announced(Retry):
        """urllib3's own would wait in silence, for hours if asked to, and not at all before the second try."""

        def sleep(self, response: BaseHTTPResponse | None = None) -> None:
            wait = min(settings.retry_seconds * 2.0 ** (len(self.history) - 1), settings.max_wait_seconds)
            with suppress(InvalidHeader):
                wait = (self.get_retry_after(response) if response else None) or wait
            failure = (
                f"The server answered HTTP {response.status}" if response else "The server gave no answer"
            )
            if wait > settings.max_wait_seconds:
                raise FolkbokError(f"{failure} and asks for a wait of {wait:.0f} s. {_RESUME}")
            progress(f"{failure}; trying again in {wait:.0f} s")
            time.sleep(wait)

    return Announced(
        total=settings.attempts - 1,
        other=0,  # such as a certificate that is not trusted
        allowed_methods=("GET", "POST"),
        status_forcelist=_PASSING,
        raise_on_status=False,
    )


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
