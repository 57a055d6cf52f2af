"""The command line."""

import errno
import io
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from checkout import ROOT

import optocav as oc
from optocav.cli import main
from optocav.units import fs


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_main_job():
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "optocav", "run"], capture_output=True, encoding="utf-8", check=True
    )
    assert all(part in done.stdout for part in ("MODE_LOCKED", "18.84 nJ", "0.2745 MW", "60.1 fs", "96.22 MHz"))
    assert "round trips" in done.stderr
    assert Path("paper_laser.png").read_bytes().startswith(b"\x89PNG")
    assert oc.load("paper_laser.npz").outcome is oc.Outcome.MODE_LOCKED


def test_flags_resuming_and_plotting(capsys):
    script = str(ROOT / "examples/custom_loss.py")
    flags = ["--round-trips", "30", "--seed", "4", "--samples", "64", "--dt", "5", "-q"]
    assert main(["run", script, *flags]) == main(["run", script, *flags]) == 0
    assert main(["run", script, "--resume", "custom_loss-2.npz", "--round-trips", "5", "-o", "more.pdf"]) == 0
    result = oc.load("more.npz")
    assert (result.round_trips, result.seed, result.grid) == (35, 4, oc.TimeGrid(64, 5 * fs))
    assert Path("more.pdf").read_bytes().startswith(b"%PDF")
    capsys.readouterr()
    assert main(["plot", "more.npz"]) == 0
    assert str(result) in capsys.readouterr().out
    assert Path("more.png").exists()


def test_steady(capsys):
    assert main(["steady", "paper"]) == 0
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("STABLE", "18.84 nJ", "60.1 fs", "nonlinear phase", "gain over CW"))
    assert "raise the margin" not in printed
    for name, arguments, code, says in [
        ("breaks", "small_signal_gain=2.56, gdd=-2e-29", 0, "Changes that raise the margin"),
        ("dark", "small_signal_gain=1.01", 1, "NOT_LASING"),
    ]:
        Path(f"{name}.py").write_text(f"import optocav as oc\ncavity = oc.presets.paper_laser({arguments})")
        assert main(["steady", f"{name}.py"]) == code
        printed = capsys.readouterr().out
        assert says in printed
    assert "a pulse" in printed.partition("Ctrl-C to skip that.")[2]  # there is advice without a pulse too


def test_the_wave_model(capsys):
    assert main(["run", "yb_sesam", "--beam", "wave", "--round-trips", "3", "-q", "-o", "first"]) == 0
    assert main(["run", "--resume", "first.npz", "--round-trips", "3", "-q", "-o", "same"]) == 0
    assert main(["run", "--resume", "same.npz", "--beam", "gaussian", "--round-trips", "3", "-q", "-o", "other"]) == 0
    assert [hasattr(oc.load(f"{name}.npz").state, "modes") for name in ("same", "other")] == [True, False]
    capsys.readouterr()
    assert main(["steady", "yb_sesam", "--beam", "wave"]) == 0
    assert "in TEM00" in capsys.readouterr().out


def test_inspect(capsys):
    assert main(["inspect", "soft_aperture", "--power", "0.2"]) == 0
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("stable, with", "Kerr sensitivity", "Waists", "5.02°", "-280.0", "200 kW"))


def test_inspect_says_that_there_is_no_mode(capsys):
    Path("a.py").write_text("import optocav as oc\ncavity = oc.presets.paper_laser(aperture_radius=None)")
    assert main(["inspect", "a.py"]) == 0
    assert "no confined mode" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("script", "arguments", "message"),
    [
        ("", ["run", "papr"], "not a preset (bar_ilan_laser, "),
        ("", ["run", "b.py"], "no file b.py"),
        ("", ["run", "a.py"], "must define `cavity`"),
        ("cavity = 3", ["run", "a.py"], "must be of type Cavity"),
        ("import optocav\noptocav.FreeSpace(-1)", ["run", "a.py"], "a.py, line 2: ValueError: FreeSpace"),
        ("x = (", ["inspect", "a.py"], "a.py, line 1: SyntaxError"),
        ("", ["run", "--dt", "2e-15"], "femtoseconds"),
        ("", ["run", "-o", "nowhere/run"], "does not exist"),
        ("", ["plot", "a.py"], "not a saved optocav run"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(capsys, script, arguments, message):
    Path("a.py").write_text(script)
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert list(Path().iterdir()) == [Path("a.py")]


def test_resuming_without_a_source_keeps_the_saved_cavity():
    assert main(["run", "yb_sesam", "--round-trips", "5", "-o", "first"]) == 0
    assert main(["run", "--resume", "first.npz", "--round-trips", "5"]) == 0
    assert oc.load("first-2.npz").state == oc.simulate(oc.presets.yb_sesam_laser(), round_trips=10).state


BRIEF = ["run", "--round-trips", "2", "--samples", "64", "--engine", "numpy", "-o", "brief"]


@pytest.mark.parametrize(
    ("arguments", "closed"), [(["--help"], ["stdout"]), ([*BRIEF, "-q"], ["stdout"]), (BRIEF, ["stdout", "stderr"])]
)
def test_a_closed_pipe_prints_no_error_and_the_work_is_done(arguments, closed):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stderr": subprocess.PIPE} | dict.fromkeys(closed, writer)
    done = subprocess.run([sys.executable, "-m", "optocav", *arguments], **streams)
    os.close(writer)
    assert (done.returncode, done.stderr or b"") == (0, b"")
    assert Path("brief.png").exists() == ("run" in arguments)


class ClosedOnWindows(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("stream", [None, ClosedOnWindows()])
def test_without_usable_streams(monkeypatch, stream):
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    assert [main(BRIEF), main(["inspect", "soft_aperture"]), main(["run", "papr"])] == [0, 0, 2]
    assert Path("brief.png").exists()
    assert sys.stdout is sys.stderr is stream


@pytest.mark.skipif(os.name != "posix", reason="has no permission bits")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_saving_over_a_file_keeps_its_permissions(mode):
    files = [Path("brief.npz"), Path("brief.png")]
    group = 12345 if os.getuid() == 0 else max([os.getgid(), *os.getgroups()])
    for file in files:
        file.touch()
        file.chmod(mode)
        with suppress(OSError):
            os.chown(file, -1, group)
    before = [(file.stat().st_mode, file.stat().st_gid) for file in files]
    assert main(BRIEF) == 0
    assert [(file.stat().st_mode, file.stat().st_gid) for file in files if file.stat().st_size] == before


@pytest.mark.parametrize(
    ("arguments", "wave"),
    [(["ti-sapphire"], True), (["ti_sapphire", "--beam", "gaussian"], False), (["soft_aperture_laser"], False)],
)
def test_a_preset_runs_in_the_beam_model_that_it_needs(arguments, wave):
    assert main(["run", *arguments, "--round-trips", "1", "--samples", "8", "-q", "-o", "run"]) == 0
    assert hasattr(oc.load("run.npz").state, "modes") == wave


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "soft_aperture", "yb_sesam", "chirped_pulse", "ti_sapphire", "bar_ilan"])
def test_a_healthy_preset_prints_no_warning_and_no_hint(preset, capsys):
    assert main(["run", preset, "-q"]) == 0
    printed = "".join(capsys.readouterr()).lower()
    assert "mode_locked" in printed
    assert "warning" not in printed
    assert "hint" not in printed


def test_a_gaussian_run_past_its_range_points_to_the_flag_and_not_to_the_laser(capsys):
    assert main(["run", "milan", "--beam", "gaussian", "--round-trips", "6000", "-q"]) == 0
    (hint,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("Hint"))
    assert "Before you change the laser, run it again with --beam wave." in hint
