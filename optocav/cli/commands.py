"""The commands. Each takes the parsed arguments, and returns the exit status."""

import itertools
from argparse import Namespace
from pathlib import Path

from optocav import _checks, design, presets
from optocav.cavity import Cavity
from optocav.cli.sources import load_cavity, load_laser, load_measurements, preset_name
from optocav.files.disk import atomic, check_target
from optocav.grid import TimeGrid
from optocav.interactive import serve
from optocav.loading import load
from optocav.simulation import Outcome, Result, simulate
from optocav.simulation.driver import DEFAULT_GRID
from optocav.steady import steady_pulse
from optocav.sweeps import Sweep
from optocav.units import MW, fs

INTERRUPTED = 130
_FIGURES = (".png", ".pdf", ".svg")


def run(arguments: Namespace) -> int:
    earlier, grid = load(arguments.resume) if arguments.resume else None, None
    if earlier is not None and not isinstance(earlier, Result):
        raise ValueError(f"--resume takes a saved run, and {arguments.resume} holds a {type(earlier).__name__}.")
    source = arguments.source or arguments.resume or "paper_laser"
    cavity, ramps = (earlier.cavity, earlier.ramps) if earlier and not arguments.source else (load_cavity(source), ())
    saved, figure = _outputs(arguments.output, Path(source).stem)
    if arguments.samples is not None or arguments.dt is not None:
        usual = earlier.grid if earlier else cavity.grid or DEFAULT_GRID
        step = _checks.Range(1e-3, 1e9, "fs", "It is in femtoseconds: write --dt 2.")
        dt = usual.dt if arguments.dt is None else step.check("--dt", arguments.dt) * fs
        grid = TimeGrid(usual.samples if arguments.samples is None else arguments.samples, dt)
    needs_wave = earlier is None and preset_name(str(source)) in presets.NEED_THE_WAVE
    result = simulate(
        cavity,
        grid=grid,
        round_trips=arguments.round_trips,
        seed=arguments.seed,
        initial=earlier,
        ramps=ramps,
        beam=arguments.beam or ("wave" if needs_wave else None),
        engine=arguments.engine,
        progress=not arguments.quiet,
        warn=False,
    )
    result.save(saved)
    _print(result)
    _draw(result, figure)
    print(f"Wrote {saved} and {figure}")
    return INTERRUPTED if result.interrupted else int(result.outcome is Outcome.DIVERGED)


def steady(arguments: Namespace) -> int:
    found = steady_pulse(load_cavity(arguments.source), beam=arguments.beam)
    _print(found)
    if not found.stable:
        print("Changing one setting at a time, to see which would help. Press Ctrl-C to skip that.", flush=True)
        print(found.advice())
    return int(found.pulse is None)


def report(arguments: Namespace) -> int:
    import matplotlib

    matplotlib.use("agg")
    from optocav.report import report_page
    from optocav.report.markup import SIGNATURE

    cavity, names = load_laser(arguments.source)
    measurements = load_measurements(arguments.measurements, names)
    title = Path(Path(arguments.source).name.removesuffix(".txt")).stem
    page = check_target(arguments.output or f"{title}.html")
    if page.suffix.lower() not in {".html", ".htm"}:
        raise ValueError(f"The report's name must end in .html, and {page} does not.")
    if not arguments.output and page.exists() and SIGNATURE.encode() not in page.read_bytes():
        raise FileExistsError(f"{page} exists, and is not a report of optocav. Name the report with -o.")
    found = None if arguments.beam == "auto" else steady_pulse(cavity, beam=arguments.beam)
    text = report_page(cavity, title, steady=found, measurements=measurements)
    with atomic(page) as file:
        file.write(text.encode(errors="replace"))
    print(f"Wrote {page}")
    return 0


def plot(arguments: Namespace) -> int:
    figure = check_target(arguments.output or arguments.file.with_suffix(".png"))
    if figure.suffix not in _FIGURES or figure.resolve() == arguments.file.resolve():
        raise ValueError(f"The figure must be a new file that ends in {', '.join(_FIGURES)}, not {figure}.")
    found = load(arguments.file)
    _print(found)
    _draw(found, figure)
    print(f"Wrote {figure}")
    return 0


def inspect(arguments: Namespace) -> int:
    megawatts = _checks.Range(0, 1e3, "MW", "It is in megawatts: write --power 0.5.")
    power = None if arguments.power is None else megawatts.check("--power", arguments.power) * MW
    print(design.report(load_cavity(arguments.source), power))
    return 0


def workbench(arguments: Namespace) -> int:
    cavity = load_cavity(arguments.source) if arguments.source else None
    serve(cavity, arguments.source and Path(arguments.source).stem, arguments.port, browser=not arguments.no_browser)
    return 0


def _print(result: object) -> None:
    """Print a result. Where its advice names the argument `beam` of a function, it names the flag instead."""
    print(str(result).replace('beam="wave"', "--beam wave"), flush=True)


def _outputs(asked: Path | None, stem: str) -> tuple[Path, Path]:
    """The files for a run and its figure, checked before the run. Only a name that was asked for is overwritten."""
    suffix = asked.suffix if asked and asked.suffix in _FIGURES else ".png"
    if asked is None or asked.is_dir():
        names = (Path(asked or "", stem if n == 1 else f"{stem}-{n}") for n in itertools.count(1))
        base = next(name for name in names if not any(Path(f"{name}{end}").exists() for end in (".npz", suffix)))
    else:
        base = asked.with_suffix("") if asked.suffix in {".npz", *_FIGURES} else asked
    return check_target(f"{base}.npz"), check_target(f"{base}{suffix}")


def _draw(found: Result | Cavity | Sweep, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    from optocav import plots

    if isinstance(found, Result):
        figure = found.plot()
    else:
        figure = plots.layout(found) if isinstance(found, Cavity) else plots.sweep(found)
    with atomic(path) as file:
        figure.savefig(file, format=path.suffix[1:])
