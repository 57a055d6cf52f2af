"""The SESAM Nd:YVO₄ laser of Schlatter et al., JOSA B 21, 1469 (2004): predictions beside its measurements."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

import optocav as oc
from optocav.units import THz, cm, mm, ps, um

# The measurements. THRESHOLD is the intracavity power in watts below which the laser Q-switches. RESONANCE is the
# relaxation oscillation's frequency f, and PRODUCT is √3·f/(π·τ_damping). Both were read off the paper's plots by a
# model.
THRESHOLD, DURATION, COUPLER = 3.2, 10.6 * ps, 0.0873
POWERS = np.array([3.52, 3.96, 4.24, 4.63])  # intracavity power, in watts
RESONANCE = {"CW": np.array([275, 286, 290, 311]) * 1e3, "locked": np.array([281, 293, 306, 316]) * 1e3}
PRODUCT = {"CW": np.array([30, 32, 34, 43]) * 1e9, "locked": np.array([2.6, 3.7, 6.5, 8.6]) * 1e9}
DAMPING = {kind: np.pi * PRODUCT[kind] / (3**0.5 * RESONANCE[kind]) for kind in PRODUCT}


class Assumed(NamedTuple):
    """The inputs that the paper does not state."""

    pump_over_mode: float = 0.75
    pump_absorption: float = 30 / cm
    pump_direction: str = "forward"
    bandwidth: float = 0.257 * THz
    other_loss: float = 0.003
    cw_with_sesam: bool = True


# The middle case, and two extreme cases that span a band. In each extreme, every assumed input is at the limit that
# moves the results in that direction.
CASES = [
    Assumed(),
    Assumed(0.5, 40 / cm, "forward", 0.3 * THz, 0.01, True),
    Assumed(1.0, 10 / cm, "backward", 0.2 * THz, 0.0, False),
]
BEAMS = {"gaussian": "Gaussian", "wave": "wave"}
GRID = oc.TimeGrid(64, 1.75 * ps)


def laser(pump, *, fitted=False, holes=False, locked=True, assumed=CASES[0]):
    """The laser with the nominal inputs, or the authors' `fitted` ones. `holes` adds spatial hole burning.

    Unless it is `locked`, a mirror with the loss of the unbleached SESAM replaces the SESAM, so that it runs CW.
    """
    mode, loss = (62 * um, 0.09 - COUPLER) if fitted else (80 * um, assumed.other_loss)
    cavity = oc.presets.zurich_laser(
        pump_power=pump, pump_radius=assumed.pump_over_mode * mode, mode_radius=mode, hole_burning=holes
    )
    gain = {key: getattr(assumed, key) for key in ("pump_absorption", "pump_direction", "bandwidth")}
    cavity = cavity.replace("gain", noise=0, **gain).replace("M1", reflectivity=(1 - loss) ** 0.5)
    if fitted:
        cavity = cavity.replace("SESAM", modulation_depth=0.0133, non_saturable_loss=0.01)
    if locked:
        return cavity
    unbleached = cavity["SESAM"].modulation_depth + cavity["SESAM"].non_saturable_loss
    return cavity.replace("SESAM", oc.FlatMirror(1 - unbleached * assumed.cw_with_sesam))


class Point(NamedTuple):
    power: float  # the intracavity power that arrives at the output coupler, in watts
    resonance: float  # the relaxation oscillation's frequency, in Hz
    damping: float  # the decay rate of its amplitude, in 1/s; negative if the laser Q-switches
    duration: float  # the autocorrelation's FWHM divided by 1.543, as for a sech² pulse


def measure(cavity, beam="gaussian", grid=GRID, settling=3000):
    """Find the laser's steady state, even where it would Q-switch, and measure its response to a small kick.

    The steady state depends only on the product σ·τ of cross-section and lifetime. It is therefore found with a tenth
    of the lifetime and ten times the cross-section, which damps the relaxation oscillation.
    """
    gain = cavity["gain"]
    quick = cavity.replace("gain", lifetime=gain.lifetime / 10, cross_section=10 * gain.cross_section)
    energy = 6 * gain.pump_power * cavity.round_trip_time
    state = oc.BeamState.sech(grid, cavity.wavelength, cavity.mode(), energy=energy, duration=12 * ps)
    late = np.linspace(settling // 3, settling, 41).astype(int)
    settled = oc.simulate(quick, initial=state, round_trips=settling, beam=beam, snapshots=late, warn=False)
    rest = _with_real_inversion(cavity, settled.state)

    kicked = [_energies(cavity, rest.evolve(E=rest.E * kick), 700) for kick in (1.002, 0.998)]
    turn, decay = _fit_damped_sine(np.log(kicked[0] / kicked[1])[50:])
    traces = [oc.instruments.autocorrelation(pulse) for pulse in settled.snapshots.values()]
    return Point(
        power=settled.output_power / cavity["coupler"].transmission,
        resonance=turn * cavity.repetition_rate / (2 * np.pi),
        damping=decay * cavity.repetition_rate,
        duration=_fwhm(traces[0].delay, np.mean([trace.upper for trace in traces], axis=0)) / 1.543,
    )


def _energies(cavity, state, count):
    return oc.simulate(cavity, initial=state, round_trips=count, snapshots=0, warn=False).history.energy


def _with_real_inversion(cavity, state):
    """The steady state of the short-lived ions, with the number of real ions that makes the gain equal the loss."""
    ions, *rest = state.memory["gain"]
    growths = [
        np.diff(np.log(_energies(cavity, state.remember("gain", factor * ions, *rest), 5))).mean() for factor in (9, 11)
    ]
    return state.remember("gain", np.interp(0, growths, (9, 11)) * ions, *rest)


def _fit_damped_sine(signal):
    """Fit a damped sine on a linear drift, and return its phase advance and its decay for each round trip."""
    n = np.arange(len(signal))

    def misfit(guess):
        wave = np.exp((1j * guess[0] - guess[1]) * n)
        terms = np.column_stack([wave.real, wave.imag, n**0, n / len(n)])
        return (terms @ np.linalg.lstsq(terms, signal, rcond=None)[0] - signal) / np.ptp(signal)

    start = min(([turn, 1e-3] for turn in np.linspace(0.005, 0.05, 30)), key=lambda guess: np.sum(misfit(guess) ** 2))
    return least_squares(misfit, start, x_scale=1e-3).x


def _fwhm(times, curve):
    """The FWHM of the highest peak. It is infinite for CW light."""
    middle, edges = int(curve.argmax()), []
    for side in (slice(middle, None), slice(middle, None, -1)):
        if not (low := curve[side] < curve[middle] / 2).any():
            return np.inf
        pair = [low.argmax(), low.argmax() - 1]
        edges.append(np.interp(curve[middle] / 2, curve[side][pair], times[side][pair]))
    return edges[0] - edges[1]


class Curve:
    """The points of one laser at rising pump powers."""

    def __init__(self, points):
        self.points = Point(*np.transpose(points))

    def at(self, quantity, power):
        return PchipInterpolator(self.points.power, getattr(self.points, quantity))(power)

    @property
    def threshold(self):
        """The intracavity power above which it does not Q-switch, or 0 or infinity if that is outside the points."""
        if self.points.damping[-1] < 0:
            return np.inf
        return max(PchipInterpolator(self.points.power, self.points.damping).roots(extrapolate=False), default=0.0)


def curves(beam, *, fitted=False, holes=False):
    """For CW and for mode-locked operation, a `Curve` for each of `CASES`."""
    pumps = {"CW": (0.42, 0.6, 0.85), "locked": (0.3, 0.4, 0.5, 0.6, 0.75, 0.9, 1.15, 1.5)}
    settling = {"CW": 3000, "locked": 6000}
    if holes:
        pumps, settling["CW"] = {"CW": (0.44, 0.82), "locked": (0.3, 0.55, 0.78, 1.3)}, 1500

    def curve(kind, assumed):
        options = {"fitted": fitted, "holes": holes, "locked": kind == "locked", "assumed": assumed}
        return Curve([measure(laser(pump, **options), beam, settling=settling[kind]) for pump in pumps[kind]])

    return {kind: [curve(kind, assumed) for assumed in CASES] for kind in pumps}


def _band(values, digits=0):
    """The middle case's value and the range of all cases, as text.

    A threshold of 0 means that it lies below the lowest power computed, which is under 2 W.
    """
    if not any(values):
        return "below 2"
    return f"{values[0]:.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})".replace("-", "−")


def _print_table(rows):
    for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
        print("| " + " | ".join(row) + " |")
    print()


def _rows(models):
    rows = [["", "Measured", *(f"{inputs}, {BEAMS[beam]}" for inputs, beam in models)]]
    locked = [model["locked"] for model in models.values()]
    rows.append(["Q-switches below (W)", f"{THRESHOLD}", *(_band([c.threshold for c in cases], 1) for cases in locked)])
    for quantity, measured, unit in (("resonance", RESONANCE, "kHz"), ("damping", DAMPING, "1/ms")):
        for kind, values in measured.items():
            for k in (0, -1):
                bands = [_band([c.at(quantity, POWERS[k]) / 1e3 for c in model[kind]]) for model in models.values()]
                rows.append([f"{quantity.title()}, {kind}, {POWERS[k]} W ({unit})", f"{values[k] / 1e3:.0f}", *bands])
    bands = [_band([c.at("duration", POWERS[-1]) / ps for c in cases], 1) for cases in locked]
    return [*rows, [f"Duration, {POWERS[-1]} W (ps)", f"{DURATION / ps:.1f}", *bands]]


def _plot(models, gaps):
    figure, axes = plt.subplots(2, 3, figsize=(11, 6.4), layout="constrained")
    panels = [(axes[0, k], kind, "resonance", 1e3, "Resonance (kHz)", RESONANCE) for k, kind in enumerate(RESONANCE)]
    panels += [(axes[1, k], kind, "damping", 1e3, "Damping (1/ms)", DAMPING) for k, kind in enumerate(DAMPING)]
    panels.append((axes[0, 2], "locked", "duration", ps, "Duration (ps)", {"locked": np.array([DURATION])}))
    colors = {"Nominal": "C0", "Fitted": "C1", "Holes": "C2"}
    for ax, kind, quantity, unit, label, measured in panels:
        powers = np.linspace(*((3.4, 4.7) if kind == "CW" else (2.5, 5.5)), 40)
        for (inputs, beam), model in models.items():
            values = np.array([curve.at(quantity, powers) / unit for curve in model[kind]])
            ax.plot(
                powers,
                values[0],
                "-" if beam == "wave" else "--",
                color=colors[inputs],
                label=f"{inputs}, {BEAMS[beam]}",
            )
            if (inputs, beam) == ("Nominal", "wave"):
                ax.fill_between(powers, values.min(axis=0), values.max(axis=0), alpha=0.15, label="Nominal, wave: band")
        ax.plot(POWERS[-len(measured[kind]) :], measured[kind] / unit, "ko", label="Measured")
        ax.set(xlabel="Power inside (W)", ylabel=label, title=kind if kind == "CW" else "Locked")
    axes[1, 1].axhline(0, color="gray", linewidth=0.8)
    axes[1, 1].plot(THRESHOLD, 0, "ko")
    axes[1, 2].plot(np.array([*gaps]) / mm, [point.duration / ps for point in gaps.values()], ".-", color="C2")
    axes[1, 2].axhline(DURATION / ps, color="k", linestyle=":")
    axes[1, 2].set(xlabel="Gap from crystal to coupler (mm)", ylabel="Duration (ps)", title="Locked, with holes")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def compare() -> None:
    """Print the tables, and save built_zurich.png."""
    inputs = {"Nominal": {}, "Fitted": {"fitted": True}, "Holes": {"holes": True}}
    models = {(name, beam): curves(beam, **inputs[name]) for name in inputs for beam in BEAMS}
    _print_table(_rows(models))
    burning = laser(0.73, holes=True)
    gaps = {gap: measure(burning.replace("gain", gap=gap), "wave", settling=6000) for gap in np.arange(5) * mm}
    rows = [["Gap (mm)", *(f"{gap / mm:.0f}" for gap in gaps)]]
    for label, quantity, unit in (
        ("Power inside (W)", "power", 1),
        ("Duration (ps)", "duration", ps),
        ("Damping (1/ms)", "damping", 1e3),
    ):
        rows.append([label, *(f"{getattr(point, quantity) / unit:.1f}" for point in gaps.values())])
    _print_table(rows)
    _plot(models, gaps).savefig("built_zurich.png", dpi=100)


if __name__ == "__main__":
    compare()
