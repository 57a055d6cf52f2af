"""The HTML page about a laser."""

import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest
from checkout import ROOT

import optocav as oc
from optocav.cli import main
from optocav.files import laser
from optocav.report import pulsed, report_page
from optocav.steady import Verdict
from optocav.units import mm, nm, um

NAME = '<script>alert("$x^$")</script> & 結晶'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.sources = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in {"src", "href"}]

    def handle_data(self, data):
        self.texts += [data] * bool(data.strip())

    def after(self, text):
        return self.texts[self.texts.index(text) + 1]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_page_of_a_laser_file_is_whole_and_keeps_names_as_text():
    cavity = oc.presets.paper_laser().replace("dispersion", name=NAME)
    cavity.save("mine & yours.toml")
    assert main(["report", "mine & yours.toml"]) == 0
    page = Page(Path("mine & yours.html").read_text(encoding="utf-8"))
    assert page.texts[0] == "mine & yours"
    assert page.after("repetition rate") == "96.22 MHz"
    assert page.after("duration").startswith("60.1 fs")
    assert float(page.after("duration, output").removesuffix(" fs")) == pytest.approx(60.1, rel=0.05)
    assert page.after("The steady pulse").startswith("STABLE")
    assert page.after("Starting").startswith("Starts by itself")
    assert page.after(NAME) == "DispersiveElement"
    assert laser.from_text(page.after("The laser file, with every digit")) == cavity
    assert not page.tags & {"script", "link"}
    assert [source.partition(",")[0] for source in page.sources] == ["data:image/svg+xml;base64"] * 4
    drawings = [ElementTree.fromstring(base64.b64decode(source.partition(",")[2])) for source in page.sources]
    assert NAME in drawings[2].itertext()
    assert plt.get_fignums() == []


def test_a_laser_without_a_mode_gets_its_page_and_no_duration():
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=1, pump_radius=30 * um)
    cavity = oc.LinearCavity([oc.CurvedMirror(100 * mm), gain, oc.FreeSpace(0.3), oc.OutputCoupler(0.1)], 800 * nm)
    page = Page(report_page(cavity, steady=oc.steady_pulse(cavity, beam="gaussian")))
    assert page.after("The steady pulse").startswith("NO_MODE")
    assert page.after("Threshold") == "No CW output: there is no cold mode."
    assert not any("duration" in text for text in page.texts)


@pytest.mark.parametrize("reason", ["", "The net GDD is positive."])
def test_an_unstable_verdict_has_its_reason_or_else_its_hint(reason):
    found = oc.SteadyPulse(cavity=oc.presets.paper_laser(), verdict=Verdict.NO_PULSE, reason=reason)
    page = Page("".join(pulsed.steady(found)))
    assert page.texts[1] == (reason or f"Hint: {Verdict.NO_PULSE.hint}")
    assert "Hint" not in "".join(page.texts[2:])


def test_a_section_that_fails_says_why():
    page = Page(report_page(oc.RingCavity([oc.OutputCoupler(0.1)], 800 * nm)))
    assert "The cavity has no length" in page.after("Starting")


def test_a_report_replaces_no_other_file(capsys):
    Path("paper.html").write_text("my notes")
    assert main(["report", "paper"]) == main(["report", "paper", "-o", "paper.toml"]) == 2
    assert "is not a report of optocav" in capsys.readouterr().err
    assert Path("paper.html").read_text() == "my notes"


def test_measurements_stand_beside_the_model():
    lab = ROOT / "tests/data/lab"
    Path("mine.py").write_text(
        "import optocav as oc\ncavity = oc.presets.paper_laser()\n"
        f"measurements = {{'<b>Monday': oc.read_power_curve({str(lab / 'power_curve.csv')!r})}}"
    )
    assert main(["report", "mine.py", "-o", "page.html", str(lab / "autocorrelation.csv")]) == 0
    page = Page(Path("page.html").read_text(encoding="utf-8"))
    measured, model = (float(text.removesuffix(" fs")) for text in page.texts[page.texts.index("width") + 1 :][:2])
    assert (measured, model) == pytest.approx((293, 1.543 * 60.1), rel=0.06)
    own_figures, excuse = page.texts[page.texts.index("Measured: <b>Monday") + 1 :][:2]
    assert "threshold 1.62 W" in own_figures
    assert "PumpedGain" in excuse  # the paper's gain has no pump


def test_a_bad_measurement_stops_the_report_before_any_work(capsys):
    Path("notes.csv").write_text("no numbers here")
    assert main(["report", "paper", "notes.csv"]) == 2
    assert "notes.csv" in capsys.readouterr().err
    assert not Path("paper.html").exists()
