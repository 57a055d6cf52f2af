"""The times and energies against which a laser's run is judged."""

from optocav._physics import photon_energy
from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.elements import PumpedGain
from optocav.state import BeamState


def pumped_gains(cavity: Cavity) -> list[PumpedGain]:
    return [element for element in descend(cavity.elements) if isinstance(element, PumpedGain)]


def lifetime_in_round_trips(cavity: Cavity) -> int:
    """The longest upper-state lifetime of the laser's gain media, in round trips."""
    lifetimes = [gain.lifetime for gain in pumped_gains(cavity)]
    return int(max(lifetimes, default=0) / cavity.round_trip_time) if cavity.round_trip_time else 0


def judging_span(cavity: Cavity) -> int:
    """The round trips for which a run must stay constant to count as steady.

    That covers several periods of a relaxation oscillation.
    """
    return max(200, lifetime_in_round_trips(cavity) // 4)


def noise_ceiling(state: BeamState) -> float:
    """The energy below which light may be no more than spontaneous emission."""
    return 1e4 * state.grid.samples * photon_energy(state.wavelength)


def has_gain(cavity: Cavity) -> bool:
    return any(step.element.amplifies for step in cavity.route)
