"""The command line's flags, and how errors reach the user."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from optocav import presets
from optocav._version import __version__
from optocav.cli import commands
from optocav.cli.sources import script_location
from optocav.cli.streams import forgiving_streams
from optocav.interactive import MissingExtraError

_BEAMS = ["gaussian", "wave"]
_SOURCE = (
    f"a .toml laser file, a preset ({', '.join(presets.__all__)}), a Python script that defines `cavity`, "
    "or a .rez file"
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="optocav", description="Simulate laser cavities in space and time.")
    parser.add_argument("--version", action="version", version=f"optocav {__version__}")
    parser.add_argument("--traceback", action="store_true", help="show where an error comes from")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = subcommands.add_parser("run", help="take a laser from noise to its steady state, then save and plot it")
    run.set_defaults(command=commands.run)
    run.add_argument("source", nargs="?", help=f"{_SOURCE} (default: the resumed run's, or paper_laser)")
    run.add_argument(
        "--round-trips", type=int, metavar="N", help="make exactly N round trips (default: until the light is steady)"
    )
    run.add_argument("--seed", type=int, help="the seed of the random noise (default: 0)")
    run.add_argument("--samples", type=int, help="samples in the time window (default: the cavity's grid, or 2048)")
    run.add_argument("--dt", type=float, metavar="FS", help="the time step in fs (default: the cavity's grid, or 2)")
    run.add_argument(
        "--beam",
        choices=_BEAMS,
        help="the beam model (default: the resumed run's, wave for a preset that needs it, or else gaussian)",
    )
    run.add_argument(
        "--engine",
        choices=["auto", "compiled", "numpy"],
        default="auto",
        help="default: auto, which is compiled, but runs a short job in NumPy rather than wait for the compiler",
    )
    run.add_argument(
        "--resume", type=Path, metavar="RUN", help="continue this saved run instead of starting from noise"
    )
    run.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="NAME",
        help="write NAME.npz and NAME.png (default: the source's name, numbered if it is taken)",
    )
    run.add_argument("-q", "--quiet", action="store_true", help="no progress bar")

    steady = subcommands.add_parser(
        "steady", help="solve for the steady pulse, say whether it is stable, and if not, what would help"
    )
    steady.set_defaults(command=commands.steady)
    steady.add_argument("source", help=_SOURCE)

    report = subcommands.add_parser("report", help="write one HTML page about a laser, for a colleague")
    report.set_defaults(command=commands.report)
    report.add_argument("source", help=_SOURCE)
    report.add_argument(
        "measurements",
        nargs="*",
        type=Path,
        help="files of spectra, autocorrelations or power curves, to show beside the model",
    )
    report.add_argument("-o", "--output", type=Path, metavar="PAGE", help="default: the source's name, .html")

    for command in (steady, report):
        command.add_argument(
            "--beam",
            choices=["auto", *_BEAMS],
            default="auto",
            help="the beam model (default: auto, which takes the full wave where a Gaussian beam is not valid)",
        )

    plot = subcommands.add_parser("plot", help="print and draw a saved run, a laser file or a sweep's checkpoint")
    plot.set_defaults(command=commands.plot)
    plot.add_argument("file", type=Path)
    plot.add_argument(
        "-o", "--output", type=Path, metavar="FIGURE", help="a .png, .pdf or .svg (default: FILE's name, .png)"
    )

    inspect = subcommands.add_parser(
        "inspect", help="print a cavity's stability, mode, Kerr sensitivity and dispersion"
    )
    inspect.set_defaults(command=commands.inspect)
    inspect.add_argument("source", help=_SOURCE)
    inspect.add_argument(
        "--power", type=float, metavar="MW", help="also list the self-consistent beams at this peak power, in MW"
    )

    workbench = subcommands.add_parser("workbench", help="edit a laser in the browser, and see what its pulse does")
    workbench.set_defaults(command=commands.workbench)
    workbench.add_argument("source", nargs="?", help=f"{_SOURCE} (default: a Ti:sapphire oscillator)")
    workbench.add_argument("--port", type=int, help="the port on 127.0.0.1 (default: any free one)")
    workbench.add_argument("--no-browser", action="store_true", help="only print the page's address")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `optocav` command.

    The exit status is 0 on success, 1 if the run diverged or no pulse was found, 2 for bad input, and 130 after Ctrl-C.
    """
    with forgiving_streams():
        return _run_command(_parsed(argv))


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments. A report's measurements may follow a flag, which older versions of argparse do not allow."""
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if "measurements" not in arguments or any(word.startswith("-") for word in rest):
        return parser.parse_args(argv)
    arguments.measurements = [*arguments.measurements, *map(Path, rest)]
    return arguments


def _run_command(arguments: argparse.Namespace) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"optocav: warning: {message}", file=sys.stderr)
            return int(arguments.command(arguments))
    except KeyboardInterrupt:
        return commands.INTERRUPTED
    except Exception as error:
        location = script_location(error, getattr(arguments, "source", ""))
        explains_itself = isinstance(error, ValueError | TypeError | OSError | MissingExtraError)
        if arguments.traceback or not (location or explains_itself):
            raise
        print(f"optocav: {location}{error.args[0] if isinstance(error, KeyError) else error}", file=sys.stderr)
        return 2
