"""The four lab presets: which instability ends each one's stable range, and whether its numbers have converged.

    python tests/benchmarks/lab_presets.py limits [preset ...]
    python tests/benchmarks/lab_presets.py convergence [preset ...]

Each takes five to ten minutes. The second fails if a number moves by 3 %, or a verdict changes.
"""

import sys

import attrs
import numpy as np

import optocav as oc
from optocav.units import fs, mm

ALLOWED = 0.03
UNITS = {"gdd": fs**2, "spacing": mm, "coupler_gap": mm}
SETTINGS = {
    "ti_sapphire_laser": {
        "pump_power": (1.2, 1.6, 2.0, 2.6),
        "gdd": (-70, -105, -150, -250),
        "spacing": (103.85, 103.95, 104.15, 104.4),
        "coupler_gap": (53.9, 54.6, 55.2),
    },
    "thin_disk_laser": {
        "pump_power": (85, 88, 98, 105, 115),
        "gdd": (-6000, -8000, -10_500, -13_500),
        "spacing": (323.9,),
    },
    "chirped_pulse_laser": {"pump_power": (2.0, 3.0, 4.0), "gdd": (75, 110, 200), "modulation_depth": (0.01, 0.02)},
    "yb_calgo_laser": {"pump_power": (5.0, 6.3, 7.7, 8.3)},
}


def numbers(found):
    """The output's power and duration, and the bandwidth."""
    pulse = oc.measure_pulse(found.output)
    return np.array([found.output_power, pulse.duration, pulse.bandwidth])


def described(found):
    if not found.pulse:
        return found.verdict.name
    power, duration, _ = numbers(found)
    return f"{found.verdict.name}, {duration / fs:.4g} fs, {power:.3g} W{', with a warning' * bool(found.warnings)}"


def limits(name):
    preset = getattr(oc.presets, name)
    base = oc.steady_pulse(preset())
    print(f"{name}()\n{base}", flush=True)
    for parameter, values in SETTINGS[name].items():
        for value in values:
            found = oc.steady_pulse(preset(**{parameter: value * UNITS.get(parameter, 1)}), initial=base)
            print(f"| {parameter} = {value} | {described(found)} |", flush=True)


def doublings(base):
    """For each numerical setting, the arguments of `steady_pulse` that double it and keep the rest."""
    cavity, grid, is_wave = base.cavity, base.state.grid, base.beam == "wave"
    sliced = [
        attrs.evolve(element, slices=2 * element.slices) if isinstance(element, oc.ThickKerrMedium) else element
        for element in cavity.elements
    ]
    found = {
        "window": {"grid": oc.TimeGrid(2 * grid.samples, grid.dt)},
        "sampling": {"grid": oc.TimeGrid(2 * grid.samples, grid.dt / 2)},
        "slices": {"cavity": attrs.evolve(cavity, elements=sliced)},
        # A Gaussian beam has no modes. The grid points of its inversion are doubled instead.
        "modes": {"beam": oc.WaveBasis((2 * np.array(base.state.basis.modes)).tolist())}
        if is_wave
        else {"cavity": cavity.replace("gain", resolution=2)},
    }
    same = {"cavity": cavity, "beam": base.beam, "initial": base}
    return {setting: same | change for setting, change in found.items()}


def largest_change(base, arguments):
    """The largest relative change of the `numbers` with these arguments. It is infinite if the verdict changes."""
    other = oc.steady_pulse(**arguments)
    return np.abs(numbers(other) / numbers(base) - 1).max() if other.verdict is base.verdict else np.inf


def convergence(name):
    base, changes = oc.steady_pulse(getattr(oc.presets, name)()), []
    for setting, arguments in doublings(base).items():
        changes.append(largest_change(base, arguments))
        print(f"| {name} | twice the {setting} | {changes[-1]:.2%} |", flush=True)
    if max(changes) >= ALLOWED:
        sys.exit(f"{name} has not converged.")


if __name__ == "__main__":
    study, *names = sys.argv[1:]
    for name in names or SETTINGS:
        {"limits": limits, "convergence": convergence}[study](name)
