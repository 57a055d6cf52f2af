"""The workbench: a browser page on which a laser is edited, and which shows its mode and its pulse.

`bench` holds the page's state, `actions` change it, `jobs` run the solvers in other processes, and `page` shows it.
Bokeh and Tornado are imported only when a workbench starts.
"""

from optocav.interactive.launch import MissingExtraError, Workbench, serve, workbench

__all__ = ["MissingExtraError", "Workbench", "serve", "workbench"]
