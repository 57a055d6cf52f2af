"""The pulse inside a laser and the pulse that leaves it, side by side."""

from optocav._text import quantity, setting
from optocav.observables.compression import best_gdd, with_gdd
from optocav.observables.pulse import Pulse, measure_pulse, pulse_rows
from optocav.state import BeamState


def first_output(beams: list[BeamState]) -> BeamState:
    if not beams:
        raise ValueError("The cavity has no OutputCoupler, so it has no output. Add one, or use probe().")
    return beams[0]


def inside_and_output(inside: Pulse, output: BeamState | None) -> list[list[str]]:
    """The rows of a table, with a column for each of the two pulses."""
    leaving = measure_pulse(output) if output else None
    if output is None or leaving is None:
        return [["", "inside, at the reference plane"], *map(list, _measures(inside).items())]
    left, right = _measures(inside), _measures(leaving)
    rows = [["", "inside, at the reference plane", "output"]]
    rows += [[name, left.get(name, ""), right.get(name, "")] for name in left | right]
    gdd = best_gdd(output, leaving)
    if compressed := measure_pulse(with_gdd(output, gdd)):
        shortest, limit = quantity(compressed.duration, "s", 3), compressed.transform_limit**2
        needed = f"with {setting('gdd', float(f'{gdd:.2g}'))}" if abs(gdd) > 0.01 * limit else "no GDD is needed"
        rows.append(["after the best GDD", "", f"{shortest}, {needed}"])
    return rows


def _measures(pulse: Pulse) -> dict[str, str]:
    return {"energy": quantity(pulse.energy, "J"), **{row[0]: row[1] for row in pulse_rows(pulse)}}
