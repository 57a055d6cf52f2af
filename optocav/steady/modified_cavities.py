"""Modified copies of a cavity, which the solver uses for its initial guess and to explain a verdict."""

from typing import Any

from optocav.cavity import Cavity
from optocav.cavity.altering import altered
from optocav.elements import Element, GainMedium, PumpedGain, ThickKerrMedium
from optocav.elements.kerr import gain_of


def without_kerr_lens(cavity: Cavity) -> Cavity:
    """The cavity with the same self-phase modulation, and a thousandth of its self-focusing."""

    def changes(element: Element) -> dict[str, Any]:
        if not isinstance(element, ThickKerrMedium):
            return {}
        return {"n2": element.kerr_index / 1000, "spm": element.spm * 1000}

    return altered(cavity, changes)


def with_two_pulses(cavity: Cavity) -> Cavity | None:
    """The cavity as each of two equal pulses sees it, in which the gain saturates at half the energy.

    It is None if the gain is a user's own element, whose saturation law is not known.
    """

    def changes(element: Element) -> dict[str, Any]:
        if isinstance(element, PumpedGain):
            return {"pump_power": element.pump_power / 2, "lifetime": 2 * element.lifetime}
        return {"saturation_energy": element.saturation_energy / 2} if isinstance(element, GainMedium) else {}

    amplifiers = [step.element for step in cavity.route if step.element.amplifies]
    known = all(gain_of(element) or isinstance(element, GainMedium) for element in amplifiers)
    return altered(cavity, changes) if amplifiers and known else None
