"""Actions that open and save files."""

import base64

import attrs

from optocav import _checks
from optocav import elements as el
from optocav.files.laser import to_text
from optocav.interactive.actions.dispatch import action
from optocav.interactive.actions.editing import add_element
from optocav.interactive.bench import Bench
from optocav.interactive.catalogue import STARTING_LASERS, unused_name
from optocav.interactive.files import LASER_SUFFIXES, READERS, Download, Upload, file_name, write_report
from optocav.interactive.laser import Laser
from optocav.interactive.messages import Message
from optocav.measurements import PowerCurve


@action
def open_preset(bench: Bench, value: str) -> None:
    _checks.choose("The preset", value, tuple(STARTING_LASERS))
    bench.edit(Laser.of(STARTING_LASERS[value](), value))


@action
def open_file(bench: Bench, name: str, content: str) -> None:
    """Open a laser file, or ask the user what a table contains. `content` is in Base64."""
    upload = Upload(name, base64.b64decode(content))
    if upload.suffix in LASER_SUFFIXES:
        bench.edit(upload.as_laser(bench.laser))
    else:
        bench.files.upload = upload


@action
def set_reader_option(bench: Bench, name: str, value: str) -> None:
    if upload := bench.files.upload:
        bench.files.upload = attrs.evolve(upload, options={**upload.options, name: value.strip()})


@action
def read_table(bench: Bench, kind: str) -> None:
    """Read the uploaded table as that `kind`. If that fails, the dialog stays open for the user to set options."""
    _checks.choose("The kind of table", kind, tuple(READERS))
    if (upload := bench.files.upload) is None:
        return
    if upload.kind != kind:
        bench.files.upload = upload = attrs.evolve(upload, kind=kind, options={})
    try:
        found = upload.as_table()
        if isinstance(found, PowerCurve) and found.absorbed is None:
            raise ValueError("Is the pump in this file the absorbed power, or the incident one? Set “absorbed” below.")
    except (ValueError, TypeError, ImportError) as error:
        bench.files.upload = attrs.evolve(upload, problem=str(error))
        return
    if isinstance(found, el.MeasuredMirror):
        _add_measured_mirror(bench, found, upload.stem)
    else:
        bench.comparisons.change(kind, found)
        bench.studies.tab = "pulse"
    bench.files.upload = None


@action
def forget(bench: Bench, kind: str) -> None:
    """Remove the measurement of that kind."""
    bench.comparisons.change(kind, None)


def _add_measured_mirror(bench: Bench, mirror: el.MeasuredMirror, name: str) -> None:
    """A measured coating goes on the selected mirror. If no mirror is selected, it becomes a new one."""
    laser, part = bench.laser, bench.selected
    if part and isinstance(old := part.element, el.FlatMirror | el.CurvedMirror | el.MeasuredMirror):
        mirror = attrs.evolve(mirror, radius=getattr(old, "radius", mirror.radius), angle=old.angle, name=old.name)
        bench.edit(laser.with_elements({part: mirror}))
    else:
        add_element(bench, attrs.evolve(mirror, name=unused_name(name, laser.names)))


@action
def save(bench: Bench) -> None:
    laser = bench.laser
    bench.files.downloads.append(Download(f"{file_name(laser.title)}.toml", to_text(laser.cavity)))
    if off := [laser.label(part) for part in laser.parts if not part.on]:
        bench.message = Message(f"The file leaves out what is switched off: {', '.join(off)}.", "warning")


@action
def export(bench: Bench, plot: str) -> None:
    """Download the data of a plot as a CSV file."""
    if (chart := bench.charts().get(plot)) is None or not bench.is_current(plot):
        raise ValueError("That plot has no data for this laser yet. Save it once it has been computed again.")
    bench.files.downloads.append(Download(f"{file_name(bench.laser.title)} {plot}.csv", chart.as_csv()))


@action
def report(bench: Bench) -> None:
    files = bench.files
    if files.report:
        files.report.cancel()
    about = bench.laser, bench.solution.found, bench.comparisons.measurements
    files.report = bench.pool.start(files.downloads.append, write_report, *about)
