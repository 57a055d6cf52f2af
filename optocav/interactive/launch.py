"""Starting the workbench, from a notebook, a script or the command line."""

import atexit
import html
import importlib.util
import time
from typing import TYPE_CHECKING, Self

from optocav import _checks, presets
from optocav.cavity import Cavity

if TYPE_CHECKING:
    from optocav.interactive.page.server import Server

_NEEDED = ("bokeh", "jinja2", "tornado")


class MissingExtraError(ImportError):
    """The libraries that the workbench needs are not installed."""


class Workbench:
    """A running workbench. A notebook shows it as the result of a cell, and a browser can open it at `url`."""

    def __init__(self, server: "Server") -> None:
        self._server = server
        atexit.register(self.close)

    @property
    def cavity(self) -> Cavity:
        """The laser as it is on the page now, without the parts that are switched off."""
        return self._server.bench.laser.cavity

    @property
    def url(self) -> str:
        """The page's address, with its access token. It works on this computer only."""
        return self._server.url

    def close(self) -> None:
        """Stop the page and its worker processes. `cavity` keeps its last value."""
        atexit.unregister(self.close)
        self._server.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Workbench at {self.url}>"

    def _repr_html_(self) -> str:
        url = html.escape(self.url)
        return (
            f'<iframe src="{url}" title="optocav workbench" style="width: 100%; height: 760px; border: 0"></iframe>'
            f'<a href="{url}" target="_blank" rel="noreferrer">Open the workbench in a tab of its own</a>'
        )


def workbench(cavity: Cavity | None = None, *, port: int | None = None) -> Workbench:
    """Start the interactive page for a laser, and return at once. It runs until it is closed or Python ends.

    In a notebook, end a cell with the result to see the page. Its `cavity` is the laser with your edits.

    Args:
        cavity: The laser to start from; by default `presets.ti_sapphire_laser()`.
        port: The port on 127.0.0.1; by default any free one.

    Raises:
        ImportError: If the extra `workbench` is not installed. The message says how to install it.
    """
    return _start(cavity, None, port)


def _start(cavity: Cavity | None, title: str | None, port: int | None) -> Workbench:
    if cavity is None:
        cavity, title = presets.ti_sapphire_laser(), "ti_sapphire_laser"
    _checks.expect("cavity", cavity, Cavity)
    port = 0 if port is None else _checks.whole("The port", port, 0, 65535)
    if missing := [name for name in _NEEDED if importlib.util.find_spec(name) is None]:
        raise MissingExtraError(
            f"The workbench needs {', '.join(missing)}. Install the extra, from optocav's folder, "
            'with: pip install ".[workbench]"'
        )
    from optocav.interactive.page.server import Server

    return Workbench(Server(cavity, title or "laser", port))


def serve(cavity: Cavity | None, title: str | None, port: int | None, browser: bool) -> None:
    """What `optocav workbench` does: print the address, open it, and run until Ctrl-C."""
    import threading
    import webbrowser

    with _start(cavity, title, port) as running:
        print(f"The workbench is at {running.url}\nPress Ctrl-C to end it.", flush=True)
        if browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(running.url,), daemon=True).start()
        while True:
            time.sleep(3600)
