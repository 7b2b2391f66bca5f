"""An office's proxy, on loopback. One that inspects TLS shows a certificate from the office's own authority."""

import select
import socket
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
import trustme

from dagster_project.errors import FolkbokError
from dagster_project.intake.fetch.client import Client
from dagster_project.support.network import open_session
from tests.intake.fetch.server import Api, serving
from tests.intake.fetch.test_fetch import configured
from tests.pipeline.alerts.servers import free_port

AUTHORITY = trustme.CA()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    for name in (
        "https_proxy",
        "http_proxy",
        "all_proxy",
        "no_proxy",
        "requests_ca_bundle",
        "curl_ca_bundle",
    ):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    waited = []
    monkeypatch.setattr("time.sleep", waited.append)
    return waited


def certified(name="127.0.0.1"):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert(name).configure_cert(context)
    return serving(Api({}), context)


@contextmanager
def proxy(api, monkeypatch, status=200):
    """It leads to `api`, whatever is asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_CONNECT(self):
            asked.append(self.path)
            self.send_response(status)
            self.end_headers()
            if status == 200:
                with socket.create_connection(("127.0.0.1", urlsplit(api.url).port)) as server:
                    other = {server: self.connection, self.connection: server}
                    while (ready := select.select(list(other), [], [], 30)[0]) and (
                        data := ready[0].recv(65536)
                    ):
                        other[ready[0]].sendall(data)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("https_proxy", f"http://me:secret@127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield asked
        finally:
            server.shutdown()


def connect(api):
    with open_session() as session:
        return Client(session, configured(api, retry_seconds=2).fetch, lambda line: None)


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_the_offices_certificate_fails_at_once_until_it_is_trusted(monkeypatch, tmp_path, waits, variable):
    AUTHORITY.cert_pem.write_to_path(tmp_path / "office.pem")
    with certified() as api, proxy(api, monkeypatch) as asked:
        with pytest.raises(FolkbokError, match=r"certificate is not trusted \(unable to get.*system's store"):
            connect(api)
        monkeypatch.setenv(variable, str(tmp_path / "office.pem"))
        assert connect(api).max_cells == api.max_cells
    assert (len(asked), waits) == (2, [])


def test_a_trusted_certificate_for_another_name_is_refused(monkeypatch, tmp_path):
    AUTHORITY.cert_pem.write_to_path(tmp_path / "office.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "office.pem"))
    with certified("other.example") as api, pytest.raises(FolkbokError, match=r"not trusted.*mismatch"):
        connect(api)


@pytest.mark.parametrize(("status", "remedy"), [(407, "user and the password"), (403, "to be allowed")])
def test_a_proxys_refusal_fails_at_once_and_without_its_password(monkeypatch, waits, status, remedy):
    with (
        certified() as api,
        proxy(api, monkeypatch, status),
        pytest.raises(FolkbokError, match=remedy) as caught,
    ):
        connect(api)
    assert not waits and "secret" not in str(caught.value)


def test_a_missing_bundle_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "none.pem"))
    with certified() as api, pytest.raises(FolkbokError, match="REQUESTS_CA_BUNDLE"):
        connect(api)


def test_a_server_that_never_answers_is_given_up_within_seconds(waits):
    with pytest.raises(FolkbokError, match="HTTPS_PROXY"):
        connect(Api({}, url=f"http://127.0.0.1:{free_port()}"))
    assert sum(waits) == 6
