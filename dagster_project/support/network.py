"""Reaching servers from an office, where a proxy may inspect TLS with the office's own certificate."""

import os
import re
import ssl
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import requests
import truststore
from requests.adapters import HTTPAdapter

_NO_TLS = (
    "WRONG_VERSION_NUMBER",
    "RECORD_LAYER_FAILURE",
    "UNSUPPORTED_PROTOCOL",
    "TLSV1_ALERT_PROTOCOL_VERSION",
)


def system_trust() -> ssl.SSLContext:
    """Trusts what the operating system does, which is where an office installs its certificate."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # Only OpenSSL reads this variable by itself, and Windows and macOS do not use it to verify.
    if named := os.environ.get("SSL_CERT_FILE"):
        with suppress(OSError):
            context.load_verify_locations(named)
    return context


class _SystemTrust(HTTPAdapter):
    """requests adds its own bundle to the context, or the one that REQUESTS_CA_BUNDLE names."""

    def __init__(self) -> None:
        self._context = system_trust()
        super().__init__()

    def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        return host, {**pool, "ssl_context": self._context}

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        if proxy.lower().startswith("https:"):
            options["proxy_ssl_context"] = self._context
        return super().proxy_manager_for(proxy, **options)


def open_session() -> requests.Session:
    session = requests.Session()
    session.mount("https://", _SystemTrust())
    return session


def permanent_failure(error: BaseException) -> str | None:
    """The cause and its remedy, if waiting will not help. It quotes no address, which can hold a secret."""
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            why = getattr(cause, "verify_message", None) or "no reason given"
            return (
                f"its certificate is not trusted ({why.rstrip('.')}). If a proxy inspects TLS here, have its root "
                "certificate installed in the system's store, or name its PEM file in the variable SSL_CERT_FILE"
            )
        if isinstance(cause, ssl.SSLError) and getattr(cause, "reason", None) in _NO_TLS:
            return f"it does not speak TLS as expected ({cause.reason}). Check the address, and HTTPS_PROXY"
        if refused := re.match(r"Tunnel connection failed: (40[137])", str(cause)):
            return f"the proxy answered HTTP {refused[1]}. " + (
                "Ask for the address to be allowed"
                if refused[1] == "403"
                else "Give the user and the password in HTTPS_PROXY"
            )
        if isinstance(cause, requests.exceptions.InvalidURL | requests.exceptions.InvalidSchema):
            return "its address, or the proxy's in HTTPS_PROXY, is not valid"
        if type(cause) is OSError and "TLS CA certificate bundle" in str(cause):
            return "the file that REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE names does not exist"
    return None


def _causes(error: BaseException) -> Iterator[BaseException]:
    """requests and urllib3 keep the first error among their arguments, or as a `reason`."""
    seen, waiting = set(), [error]
    while waiting:
        if id(cause := waiting.pop()) not in seen:
            seen.add(id(cause))
            yield cause
            inner = (*cause.args, getattr(cause, "reason", None), cause.__cause__)
            waiting += [each for each in inner if isinstance(each, BaseException)]
