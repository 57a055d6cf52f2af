"""Two Ti:sapphire oscillators: the ordinary one, and one with chirped pulses. Their inputs are typical values."""

from optocav import _checks, design, materials
from optocav import elements as el
from optocav.cavity import LinearCavity
from optocav.grid import TimeGrid
from optocav.units import cm, deg, fs, mm, nm, uJ, um

CROSS_SECTION = 3.8e-23
"""The emission cross-section in m², which Moulton, JOSA B 3, 125 (1986), found from a CW threshold."""

MIRROR_REFLECTIVITY = 0.999
"""The reflectivity of a good broadband mirror."""


def ti_sapphire_laser(
    *,
    pump_power: float = 1.8,
    gdd: float = -125 * fs**2,
    spacing: float = 104.05 * mm,
    coupler_gap: float = 54.9 * mm,
    pump_radius: float = 16 * um,
    slices: int = 8,
) -> LinearCavity:
    """The ordinary Kerr-lens mode-locked Ti:sapphire oscillator, with chirped mirrors: 20 fs and 0.66 W at 90 MHz.

    Simulate it with `beam="wave"`.

    Args:
        pump_power: The absorbed pump power at 532 nm, in watts. The crystal absorbs 68 % of the incident power.
        gdd: The net GDD of a round trip, in s².
        spacing: The path in air between the two curved mirrors, in metres, not counting the crystal.
        coupler_gap: The part of `spacing` that lies on the output coupler's side of the crystal.
        pump_radius: The pump's radius at its focus, in metres.
        slices: The number of slices into which the crystal is divided.
    """
    _checks.Range(0, _checks.LENGTH.check("spacing", spacing), "m").check("coupler_gap", coupler_gap)
    cavity = LinearCavity(
        [
            el.OutputCoupler(0.1, name="coupler"),
            el.DispersiveElement(name="first mirrors"),
            el.FreeSpace(0.6, name="coupler arm"),
            el.CurvedMirror(100 * mm, 5.4 * deg, MIRROR_REFLECTIVITY, name="M1"),
            el.FreeSpace(coupler_gap, name="coupler gap"),
            _crystal(2.3 * mm, pump_power, pump_radius, slices),
            el.FreeSpace(spacing - coupler_gap, name="end gap"),
            el.CurvedMirror(100 * mm, 5.4 * deg, MIRROR_REFLECTIVITY, name="M2"),
            el.FreeSpace(0.95, name="end arm"),
            el.DispersiveElement(name="second mirrors"),
            el.FlatMirror(0.975, name="end mirror"),
        ],
        wavelength=800 * nm,
        grid=TimeGrid(512, 3 * fs),
    )
    return _with_net_gdd(cavity, gdd, ["first mirrors", "second mirrors"])


def chirped_pulse_laser(
    *, pump_power: float = 3.5, gdd: float = 85 * fs**2, modulation_depth: float = 0.03, slices: int = 6
) -> LinearCavity:
    """A chirped-pulse Ti:sapphire oscillator, with positive GDD, a SESAM and a Herriott cell: 60 nJ at 11 MHz.

    Its pulses are meant to be compressed outside the cavity.

    Args:
        pump_power: The absorbed pump power at 532 nm, in watts. The crystal absorbs 71 % of the incident power.
        gdd: The net GDD of a round trip, in s².
        modulation_depth: The SESAM's modulation depth, as a fraction.
        slices: The number of slices into which the crystal is divided.
    """
    cavity = LinearCavity(
        [
            el.SaturableAbsorber(modulation_depth, 20 * uJ / cm**2, 300 * fs, 0.02, name="SESAM"),
            el.DispersiveElement(name="chirped mirrors"),
            el.FreeSpace(0.4, name="SESAM arm"),
            el.FlatMirror(0.985, angle=45 * deg, name="steering mirror"),
            el.FreeSpace(0.3, name="first cell arm"),
            el.HerriottCell.q_preserving(2.0, 6, 4, reflectivity=MIRROR_REFLECTIVITY, name="cell"),
            el.FreeSpace(0.3, name="second cell arm"),
            el.CurvedMirror(100 * mm, 5.6 * deg, MIRROR_REFLECTIVITY, name="M1"),
            el.FreeSpace(49.7 * mm, name="cell gap"),
            _crystal(2.5 * mm, pump_power, 25 * um, slices),
            el.FreeSpace(54.9 * mm, name="coupler gap"),
            el.CurvedMirror(100 * mm, 5.6 * deg, MIRROR_REFLECTIVITY, name="M2"),
            el.FreeSpace(555 * mm, name="coupler arm"),
            el.OutputCoupler(0.2, name="coupler"),
        ],
        wavelength=800 * nm,
        grid=TimeGrid(1536, 14 * fs),
    )
    return _with_net_gdd(cavity, gdd, ["chirped mirrors"])


def _crystal(length: float, pump_power: float, pump_radius: float, slices: int) -> el.ThickKerrMedium:
    gain = el.PumpedGain.of(
        materials.ti_sapphire,
        pump_power=pump_power,
        pump_radius=pump_radius,
        pump_m2=1.0,
        pump_absorption=5 / cm,
        cross_section=CROSS_SECTION,
        name="gain",
    )
    return el.ThickKerrMedium(
        length, slices=slices, material=materials.sapphire, brewster=True, gain=gain, name="crystal"
    )


def _with_net_gdd(cavity: LinearCavity, gdd: float, mirrors: list[str]) -> LinearCavity:
    """The cavity with the chirped `mirrors` set, in equal shares, to give a round trip this net GDD and no TOD."""
    budget, passes = design.dispersion_budget(cavity), 2 * len(mirrors)
    each = {"gdd": (_checks.GDD.check("gdd", gdd) - budget.gdd) / passes, "tod": -budget.tod / passes}
    for name in mirrors:
        cavity = cavity.replace(name, None, **each)
    return cavity
