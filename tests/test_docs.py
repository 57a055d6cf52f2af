"""The manual: the Python blocks of each page run, in order, and its links and lists of pages are right."""

import re
import runpy
import shutil
from pathlib import Path

import pytest
from checkout import ROOT

import optocav as oc

README = ROOT / "README.md"
MANUAL = sorted(ROOT.glob("docs/*.md"))
TEXTS = {page: page.read_text(encoding="utf-8") for page in [README, *MANUAL]}
BLOCKS = {page.name: re.findall(r"^```python\n(.*?)^```", text, re.M | re.S) for page, text in TEXTS.items()}
QUICK = {"README.md", "index.md"}

RECIPES = {
    "ti-sapphire.md": oc.presets.ti_sapphire_laser,
    "yb-calgo.md": oc.presets.yb_calgo_laser,
    "thin-disk.md": oc.presets.thin_disk_laser,
    "chirped-pulse.md": oc.presets.chirped_pulse_laser,
}
"""These pages build, as `laser`, the preset whose figures they quote."""

STABLE = "STABLE: one pulse"
PRINTS = {
    **{page: [STABLE] for page in ["README.md", "parts.md", "optimize.md", *RECIPES]},
    "index.md": [STABLE, "\nQ_SWITCHING\n", "MODE_LOCKED"],
    "steady.md": ["MODE_LOCKED", "raise the margin"],
    "starting.md": ["Starts by itself: probably"],
    "running.md": ["Pulse("],
    "calibration.md": ["Fitted inputs"],
    "files.md": ["chirped mirror"],
}
"""What a page must print, if that is not just MODE_LOCKED."""


@pytest.mark.parametrize(
    "page",
    [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name, blocks in BLOCKS.items() if blocks],
)
def test_the_code_on_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("my_laser.rez", "mirror.csv"):
        shutil.copy(ROOT / "tests/data" / name, name)
    shutil.copytree(ROOT / "examples/data", tmp_path, dirs_exist_ok=True)
    Path("page.py").write_text("\n".join(BLOCKS[page]), encoding="utf-8")
    variables = runpy.run_path(str(tmp_path / "page.py"), run_name="__main__")
    printed = capsys.readouterr().out
    for phrase in PRINTS.get(page, ["MODE_LOCKED"]):
        assert phrase in printed
    if page == "README.md":
        assert printed.count(STABLE) == 2
    if page in RECIPES:
        built, preset = variables["laser"], RECIPES[page]()
        assert (str(built), built.grid) == (str(preset), preset.grid)


def prose(page):
    return re.sub(r"^```.*?^```", "", TEXTS[page], flags=re.M | re.S)


def anchors(page):
    """The anchors of the headings, for those on which GitHub and MkDocs agree: the ones in ASCII."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings if heading.isascii()}


@pytest.mark.parametrize("page", TEXTS, ids=lambda page: page.name)
def test_every_relative_link_and_anchor_resolves(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"\s]+)', prose(page)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            assert target.is_file(), link
            assert not anchor or anchor in anchors(target), link


def test_the_navigation_and_the_readme_list_every_page_in_the_same_order():
    navigation = re.findall(r"- ([\w-]+\.md)$", (ROOT / ".mkdocs.yml").read_text(encoding="utf-8"), re.M)
    assert sorted(navigation) == sorted(page.name for page in MANUAL)
    assert re.findall(r"\(docs/([\w-]+\.md)\)", TEXTS[README].partition("\n## Manual\n")[2]) == navigation
