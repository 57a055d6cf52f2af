"""The web server. It listens on 127.0.0.1 in a thread of its own, and answers only its own page, with the token."""

import asyncio
import json
import re
import secrets
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from tornado import httpserver, netutil, web, websocket

from optocav.cavity import Cavity
from optocav.interactive.actions import perform
from optocav.interactive.bench import Bench
from optocav.interactive.files import MAX_UPLOAD

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_TYPES = {".js": "text/javascript", ".css": "text/css"}

_POLL_SECONDS = 0.04
"""How often the server asks the bench for news from its jobs."""


class Server:
    """Serves one `Bench`. Only the server's thread works on it, and other threads may only read `bench.laser`."""

    def __init__(self, cavity: Cavity, title: str, port: int) -> None:
        try:
            self._sockets = netutil.bind_sockets(port, "127.0.0.1")
        except OSError as error:
            raise OSError(f"Port {port} cannot be used: {error.strerror}. Choose another, or give none.") from None
        self.token = secrets.token_urlsafe(24)
        self.url = f"http://127.0.0.1:{self._sockets[0].getsockname()[1]}/?token={self.token}"
        self.pages: set[_Socket] = set()
        self._stopping = threading.Event()
        started: Future[Bench] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run(cavity, title, started)), daemon=True)
        self._thread.start()
        self.bench = started.result()

    async def _run(self, cavity: Cavity, title: str, started: Future[Bench]) -> None:
        routes = [("/", _Page), ("/static/([\\w.]+)", _Static), ("/socket", _Socket)]
        application = web.Application(
            routes,
            server=self,
            websocket_max_message_size=2 * MAX_UPLOAD,
            log_function=lambda _: None,  # the addresses hold the token
        )
        http = httpserver.HTTPServer(application, max_body_size=1024)
        http.add_sockets(self._sockets)
        try:
            self.bench = Bench(cavity, title)
        except Exception as error:
            http.stop()
            return started.set_exception(error)
        started.set_result(self.bench)
        try:
            while not self._stopping.is_set():
                await asyncio.sleep(_POLL_SECONDS)
                if self.bench.poll():
                    self.refresh()
        finally:
            self.bench.close()
            http.stop()
            for page in list(self.pages):
                page.close()
            await http.close_all_connections()

    def refresh(self) -> None:
        for page in self.pages:
            page.refresh_soon()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()


class _GuardedHandler(web.RequestHandler):
    """Refuses a request that lacks the token, names another host, or comes from another site."""

    @property
    def server(self) -> Server:
        server: Server = self.settings["server"]
        return server

    def prepare(self) -> None:
        host, token = self.request.host, self.get_query_argument("token", "")
        own = _LOOPBACK.fullmatch(host) and self.request.headers.get("Origin") in {None, f"http://{host}"}
        if not own or not secrets.compare_digest(token.encode(), self.server.token.encode()):
            self.set_status(403)
            self.set_header("Content-Type", "text/plain; charset=utf-8")
            self.finish("Refused. Open the whole address that the workbench printed, with its token.")
            return
        self.set_header(
            "Content-Security-Policy",
            f"default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
            f"connect-src ws://{host}; base-uri 'none'; form-action 'none'",
        )
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("X-Content-Type-Options", "nosniff")


class _Page(_GuardedHandler):
    def get(self) -> None:
        from optocav.interactive.page.view import TEMPLATES

        self.finish(TEMPLATES.get_template("page.html").render(token=self.server.token, max_upload=MAX_UPLOAD))


class _Static(_GuardedHandler):
    def get(self, name: str) -> None:
        from bokeh.settings import settings

        files = {path.name: path for path in Path(__file__).with_name("static").iterdir()}
        files["bokeh.js"] = Path(settings.bokehjs_path(), "js", "bokeh.min.js")
        if name not in files:
            raise web.HTTPError(404)
        self.set_header("Content-Type", f"{_TYPES[files[name].suffix]}; charset=utf-8")
        self.finish(files[name].read_bytes())


class _Socket(_GuardedHandler, websocket.WebSocketHandler):
    """The connection to one open page. The page sends actions, and receives what has changed on it.

    A page reports when it has drawn an update, and is sent no other until then, so a slow browser never falls behind.
    """

    def open(self, *_: str, **__: str) -> None:
        from optocav.interactive.page.view import View

        self.set_nodelay(True)
        self._view, self._handled, self._drawing, self._needs_update = View(self.server.bench), 0, False, False
        self.server.pages.add(self)

    def on_message(self, message: str | bytes) -> None:
        request = json.loads(message)
        if "drawn" in request:
            self._drawing = False
            self._send()
        elif "size" in request:
            self._view.resize(*request["size"])
            self.refresh_soon()
        else:
            self._handled = request["number"]
            perform(self.server.bench, request["action"], **request["arguments"])
            self.server.refresh()

    def refresh_soon(self) -> None:
        self._needs_update = True
        asyncio.get_running_loop().call_soon(self._send)

    def _send(self) -> None:
        if self._needs_update and not self._drawing and self in self.server.pages:
            self._needs_update = False
            update: dict[str, Any] = self._view.changes() | {"handled": self._handled}
            self._drawing = True
            with suppress(websocket.WebSocketClosedError):
                self.write_message(json.dumps(update)).add_done_callback(
                    lambda sent: sent.cancelled() or sent.exception()
                )

    def on_close(self) -> None:
        self.server.pages.discard(self)
