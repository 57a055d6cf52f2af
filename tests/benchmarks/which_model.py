"""Where the Gaussian beam departs from the wave: `python tests/benchmarks/which_model.py` draws which_model.png."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np

import optocav as oc
from optocav.judging.gaussian_range import MAX_CLIPPED, MAX_CRITICAL_RATIO
from optocav.units import fs, mm, ns
from optocav.wave import WaveBasis

lasers = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "lasers.py")))
SETTINGS = {0.6: (200, 140, 100), 0.7: (400, 300, 220, 150), 0.8: (600, 400, 300, 200), 1: (1100, 800, 600, 400)}


def pulses(pump, gdd):
    """The full wave's peak power over the critical power, and the Gaussian beam's errors in duration and output.

    The errors are NaN if the Gaussian beam does not mode-lock.
    """
    cavity = lasers.round_laser(pump, gdd)
    beam, wave = (
        lasers.seeded(cavity, oc.TimeGrid(256, 8 * fs), beam=model, max_round_trips=80_000)
        for model in ("gaussian", "wave")
    )
    share = wave.pulse.peak_power / cavity["crystal"].critical_power(cavity.wavelength)
    if not beam.pulse:
        return share, np.nan, np.nan
    return share, beam.pulse.duration / wave.pulse.duration - 1, beam.output_power / wave.output_power - 1


def clipped(cavity, share):
    """The Gaussian beam's relative error in CW output, with an iris that causes that share of the cavity's loss."""
    radius = oc.design.eigenmode(cavity).radius[0] * np.sqrt(-np.log(share / (1 - share) * -np.log(0.9)) / 2)
    cut = cavity.insert(1, oc.Directional(backward=oc.HardAperture(radius)))
    options = {"grid": oc.TimeGrid(1, 10 * ns), "round_trips": 4000, "warn": False}
    beam, wave = (oc.simulate(cut, beam=model, **options).output_power for model in ("gaussian", WaveBasis(40)))
    return beam / wave - 1


if __name__ == "__main__":
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    shares, durations, outputs = np.transpose([pulses(pump, -gdd) for pump in SETTINGS for gdd in SETTINGS[pump]])
    left.plot(shares, 100 * durations, "o", label="duration")
    left.plot(shares, 100 * outputs, "s", mfc="none", label="output power")
    lost = shares[np.isnan(durations)]
    left.plot(lost, np.full(len(lost), 2.5), "x", color="C3", label="steady only as a wave")
    left.set(
        xlabel="Peak power / critical power", ylabel="Error of the Gaussian beam (%)", xlim=(0, None), ylim=(-3, 3)
    )
    left.axvline(MAX_CRITICAL_RATIO, color="0.6", linestyle=":")
    left.legend(fontsize="small", loc="lower right")

    parts = np.geomspace(0.001, 0.2, 8)
    for gap in (86.3, 87.35, 89, 91):
        cavity = lasers.round_laser(2, 0).replace("short gap", length=gap * mm)
        errors = [100 * clipped(cavity, part) for part in parts]
        right.semilogx(100 * parts, errors, "o-", label=f"(A+D)/2 = {cavity.stability()[0]:.2f}")
    right.set(xlabel="Share of the loss that the iris takes (%)", ylabel="Error in CW output (%)", ylim=(-5, 60))
    right.axvline(100 * MAX_CLIPPED, color="0.6", linestyle=":")
    right.legend(fontsize="small")
    figure.savefig("which_model.png")
