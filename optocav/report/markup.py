"""The building blocks of the report's HTML. Each function escapes the plain text that it is given."""

import base64
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import resources
from typing import NewType

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

Html = NewType("Html", str)

SIGNATURE = '<meta name="generator" content="optocav">'
"""The tag that marks a page as a report of optocav, which the command line may therefore replace."""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
"""The page's content security policy, which tells the browser to run no script and to fetch nothing."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def text(tag: str, content: str, style: str = "") -> Html:
    """Plain text inside an HTML tag. `style` is a class of the style sheet."""
    return wrap(tag, [Html(escape(content))], style)


def wrap(tag: str, children: Iterable[Html], style: str = "") -> Html:
    """Pieces of HTML inside a tag. `style` is a class of the style sheet."""
    opening = f'{tag} class="{style}"' if style else tag
    return Html(f"<{opening}>{''.join(children)}</{tag}>\n")


def table(rows: Sequence[Sequence[str]], *, header: bool = True, style: str = "") -> Html:
    lines = (wrap("tr", (text("th" if header and not k else "td", cell) for cell in row)) for k, row in enumerate(rows))
    return wrap("div", [wrap("table", lines, style)], "scrolls")


def tiles(values: Mapping[str, str]) -> Html:
    """The main numbers at the top of the page, each in a box with its name."""
    return wrap("dl", (wrap("div", [text("dt", name), text("dd", value)]) for name, value in values.items()))


def picture(figure: Figure, description: str) -> Html:
    """A figure as an embedded SVG image. The figure is closed.

    Its text stays text, so the browser can show names in any alphabet.
    """
    file = io.StringIO()
    try:
        with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "optocav"}):
            figure.savefig(file, format="svg", metadata={"Date": None})
    finally:
        plt.close(figure)
    data = base64.b64encode(_NOT_IN_XML.sub("", file.getvalue()).encode(errors="replace")).decode()
    return Html(f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">\n')


def document(title: str, body: Iterable[Html]) -> str:
    """The whole page, with the style sheet inside it."""
    style = resources.files("optocav.report").joinpath("style.css").read_text(encoding="utf-8")
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n{SIGNATURE}\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{text('title', title)}<style>\n{style}</style>\n</head>\n{wrap('body', body)}</html>\n"
    )
