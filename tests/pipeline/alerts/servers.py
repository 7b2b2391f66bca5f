"""A webhook and a mail server on loopback, which keep what they are sent."""

import json
import socket
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Webhook(ThreadingHTTPServer):
    def __init__(self, port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.status, self.received, self.refusing = 200, [], None  # with 400, a body that has these words

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def saying(self, words):
        return [body["text"] for body in self.received if words in body["text"]]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = 400 if self.server.refusing and self.server.refusing in str(body) else self.server.status
        if status == 200:
            self.server.received.append(body)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def mail_server(port, answers=None, **options):
    """`answers` has the reply for each recipient that is not taken."""
    received = []

    class Keeper:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in (answers or {}):
                return answers[address]
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            received.append(message_from_bytes(envelope.content, policy=policy.default))
            received[-1]["Delivered-To"] = " ".join(envelope.rcpt_tos)
            return "250 OK"

    controller = Controller(Keeper(), "127.0.0.1", port, ready_timeout=60, server_hostname="test", **options)
    controller.start()
    try:
        yield received
    finally:
        controller.stop()
