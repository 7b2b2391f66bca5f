"""The token that guards the UI and the Data Docs, as ASGI middleware.

A program sends it as `?token=` or `Authorization: token ...`. A browser sends it once, and gets a cookie.
"""

import re
import secrets
from datetime import timedelta
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK = ("127.0.0.1", "localhost", "[::1]")
_COOKIE_LIFE = timedelta(days=30)
# Following a link must not run a query, or a notebook that somebody else has left on the machine.
_NO_LINKS_TO = ("/graphql", "/notebook", "/dagit/notebook")
_ASK_FOR_TOKEN = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>folkbok needs its token</title>
<body style="font: 16px/1.5 system-ui; max-width: 36rem; margin: 4rem auto">
<h1>folkbok needs its token</h1>
<p>Open the address that <code>folkbok ui</code> printed, or paste the token here.
It is new at each start, and is also in the file <code>work/ui_token</code> in the output folder.</p>
<form><label>Token <input name="token" type="password" autofocus></label> <button>Open</button></form>
</html>"""


class TokenGuard:
    def __init__(self, app: ASGIApp, token: str, public_url: str | None = None) -> None:
        """`public_url` is where readers reach the UI through a proxy, if they do."""
        self._app, self._token = app, token
        self._public = urlsplit((public_url or "").lower())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        app = self._refusal(request) or self._app
        in_address = self._is_token(request.query_params.get("token"))
        if app is self._app and in_address and _opens_page(request):
            # So that the token stays out of the address bar, and of links copied from it.
            rest = request.url.remove_query_params("token")
            app = RedirectResponse(f"{rest.path}?{rest.query}".removesuffix("?"), HTTPStatus.SEE_OTHER)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["X-Frame-Options"] = "DENY"
                if in_address:
                    # Lax, so that a link in a mail or a chat opens.
                    life = f"Max-Age={_COOKIE_LIFE.total_seconds():.0f}"
                    cookie = f"{_cookie_name(request)}={self._token}; {life}; Path=/; HttpOnly; SameSite=Lax"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        await app(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "").lower()
        # Any port will do, since ssh can forward from another one.
        if re.sub(r":\d+$", "", host) not in (*_LOOPBACK, self._public.hostname):
            return _forbidden("Open the UI at 127.0.0.1 or localhost, or name its address in alerts.ui_url.")
        own = (f"http://{host}", f"https://{host}", f"{self._public.scheme}://{self._public.netloc}")
        if request.headers.get("origin", own[0]) not in own:
            return _forbidden("Another web page may not use the UI.")
        in_header = request.headers.get("authorization", "").partition(" ")[2]
        if self._is_token(in_header) or self._is_token(request.query_params.get("token")):
            return None
        if not self._is_token(request.cookies.get(_cookie_name(request))):
            return HTMLResponse(_ASK_FOR_TOKEN, HTTPStatus.FORBIDDEN)
        # The browser adds the cookie also for a page on another port, and a GET from there has no Origin.
        foreign = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
        if foreign and request.headers.get("sec-fetch-dest") != "document":
            return _forbidden("Another web page may only link to the UI.")
        is_link = request.scope.get("method") in ("GET", "HEAD")
        if is_link and request.query_params and request.scope["path"].startswith(_NO_LINKS_TO):
            return _forbidden("This address needs the token itself.")
        return None

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(), self._token.encode())


def _cookie_name(request: HTTPConnection) -> str:
    """Cookies ignore ports, so two UIs that one browser has open need a name each."""
    return "folkbok-" + re.sub(r"\W", "-", request.headers.get("host", ""))


def _opens_page(request: HTTPConnection) -> bool:
    return request.scope.get("method") == "GET" and "text/html" in request.headers.get("accept", "")


def _forbidden(reason: str) -> Response:
    return PlainTextResponse(reason, HTTPStatus.FORBIDDEN)
