"""What to change in a laser that has no steady pulse, estimated from the soliton that its energy would make."""

import math
from typing import NamedTuple

from optocav import design
from optocav._physics import SECH_FWHM
from optocav._text import quantity, setting
from optocav.cavity import Cavity
from optocav.state import BeamState
from optocav.units import fs

GENTLE_PHASE = 0.3
"""A nonlinear phase per round trip, in radians, that is small enough for a stable soliton."""

GENTLE_FILTERING = 0.003
"""A loss to gain filtering per round trip that a typical absorber or Kerr lens easily makes up for."""


class Soliton(NamedTuple):
    """The sech² pulse that the laser's energy would make in its cold mode, by the area theorem τ = 2·|GDD|/(γ·E).

    Attributes:
        state: A pulse of that energy, with the gain saturated.
        spm: γ, the nonlinear phase of a round trip for each watt.
        filtering: F in s², where a round trip multiplies the amplitude by exp(−F·Ω²).
        gain: The saturated power gain of a round trip.
    """

    state: BeamState
    spm: float
    filtering: float
    gain: float

    def tau(self, gdd: float) -> float:
        """τ of sech²(t/τ), in seconds, for that round-trip GDD."""
        return 2 * abs(gdd) / (self.spm * self.state.energy)

    def phase(self, gdd: float) -> float:
        """The nonlinear phase that the soliton gains in a round trip."""
        return abs(gdd) / self.tau(gdd) ** 2

    def filter_loss(self, gdd: float) -> float:
        """The soliton's loss to the finite gain bandwidth in a round trip."""
        return 2 * self.filtering / (3 * self.tau(gdd) ** 2)

    @property
    def gentle_gdd(self) -> float:
        """The GDD, to two digits, at which both the nonlinear phase and the loss to filtering are gentle."""
        area = self.spm * self.state.energy
        tau = max(area / (2 * GENTLE_PHASE), math.sqrt(2 * self.filtering / (3 * GENTLE_FILTERING)))
        return -float(f"{area * tau / 2 / fs**2:.2g}") * fs**2

    def duration(self, gdd: float) -> str:
        """The soliton's FWHM, as text."""
        return quantity(SECH_FWHM * self.tau(gdd), "s", 3)


def hint_without_pulse(cavity: Cavity, soliton: Soliton | None) -> str:
    """What to change, with numbers. `soliton` is None if the laser has no mode or does not lase in it."""
    if soliton is None:
        half_traces = " and ".join(f"{value:.3g}" for value in cavity.stability())
        return f"The cold cavity's (A+D)/2 is {half_traces}. Change a spacing until it is near ±0.9, or raise the pump."
    if soliton.spm * soliton.state.energy < 1e-22:
        return (
            "The cavity has no self-phase modulation, so no soliton forms. A pulse then needs a SaturableAbsorber that "
            f"{quantity(soliton.state.energy, 'J', 3)} can saturate, or a modulator. Or add a ThickKerrMedium."
        )
    gdd, gentle = design.dispersion_budget(cavity).gdd, soliton.gentle_gdd
    energy, now = quantity(soliton.state.energy, "J", 3), setting("gdd", float(f"{gdd:.3g}"))
    cure = f"about {setting('gdd', gentle)} would make one of {soliton.duration(gentle)}"
    if gdd >= 0:
        return f"A soliton needs a negative GDD, and a round trip has {now}. With {energy} in the cavity, {cure}."
    if gdd > 0.8 * gentle:
        bearable = quantity(float(f"{soliton.state.energy * (gdd / gentle) ** 0.5:.2g}"), "J")
        return (
            f"The soliton would be too strong: {energy} at {now} would last {soliton.duration(gdd)}, with a nonlinear "
            f"phase of {soliton.phase(gdd):.2g} rad in a round trip. A GDD of {cure}. Or lower the energy to about "
            f"{bearable}, with less pump or more output coupling."
        )
    if gdd < 4 * gentle:
        return (
            f"The soliton would be too weak: {energy} at {now} would last {soliton.duration(gdd)}, with a nonlinear "
            f"phase of only {soliton.phase(gdd):.1g} rad in a round trip. A GDD of {cure}. The pulse also needs less "
            "loss than CW light, from an absorber or a Kerr lens."
        )
    return (
        f"A soliton of {soliton.duration(gdd)} would fit the {energy} at {now}, but it needs over "
        f"{100 * soliton.filter_loss(gdd):.2g} % less loss in a round trip than CW light. Raise the absorber's "
        "modulation depth, or move the crystal to where the Kerr sensitivity is higher."
    )
