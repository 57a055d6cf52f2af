"""Two diode-pumped Yb oscillators: a bulk laser with a SESAM, and a thin disk. Their inputs are typical values."""

from optocav import _checks, design, materials
from optocav import elements as el
from optocav.cavity import Cavity, LinearCavity
from optocav.errors import NoModeError
from optocav.grid import TimeGrid
from optocav.units import THz, cm, deg, fs, mm, nm, ps, uJ, um

MIRROR_REFLECTIVITY = 0.9995
"""The reflectivity of a good mirror for 1 µm."""


def yb_calgo_laser(
    *, pump_power: float = 7.0, gdd: float = -3400 * fs**2, modulation_depth: float = 0.02, slices: int = 8
) -> LinearCavity:
    """A Yb:CALGO soliton laser that is mode-locked with a SESAM: 220 fs and 2.8 W at 92 MHz.

    Args:
        pump_power: The absorbed pump power at 979 nm, in watts.
        gdd: The net GDD of a round trip, in s².
        modulation_depth: The SESAM's modulation depth, as a fraction.
        slices: The number of slices into which the crystal is divided.
    """
    length = 3 * mm
    gain = el.PumpedGain.of(
        materials.yb_calgo,
        pump_power=pump_power,
        pump_radius=50 * um,
        pump_m2=20,
        pump_absorption=8 / cm,
        ions_per_area=0.03 * 1.25e28 * length,  # 3 at.%
        name="gain",
    )
    sesam = el.SaturableAbsorber(modulation_depth, 60 * uJ / cm**2, 1 * ps, 0.005, name="SESAM")
    cavity = LinearCavity(
        [
            sesam.with_f2(3 / cm**2, 1 * ps),
            el.FreeSpace(250 * mm, name="SESAM gap"),
            el.CurvedMirror(500 * mm, 2 * deg, 0.99, name="M3"),
            el.DispersiveElement(name="dispersive mirrors"),
            el.FreeSpace(560 * mm, name="middle arm"),
            el.CurvedMirror(200 * mm, 3 * deg, MIRROR_REFLECTIVITY, name="M1"),
            el.FreeSpace(108 * mm, name="first gap"),
            el.ThickKerrMedium(length, 9e-20, slices=slices, material=materials.calgo, gain=gain, name="crystal"),
            el.FreeSpace(108 * mm, name="second gap"),
            el.CurvedMirror(200 * mm, 3 * deg, MIRROR_REFLECTIVITY, name="M2"),
            el.FreeSpace(0.6, name="coupler arm"),
            el.OutputCoupler(0.1, name="coupler"),
        ],
        wavelength=1040 * nm,
        grid=TimeGrid(512, 30 * fs),
    )
    material_gdd = design.dispersion_budget(cavity).gdd
    return cavity.replace("dispersive mirrors", gdd=(_checks.GDD.check("gdd", gdd) - material_gdd) / 2)


def thin_disk_laser(
    *,
    pump_power: float = 92.0,
    gdd: float = -12_000 * fs**2,
    spacing: float = 323.6 * mm,
    plate_offset: float = -7 * mm,
    aperture_radius: float = 2.35 * mm,
    slices: int = 3,
) -> Cavity:
    """A Kerr-lens mode-locked Yb:YAG thin-disk laser in air: 230 fs and 36 W at 40 MHz.

    Simulate it with `beam="wave"`.

    Args:
        pump_power: The absorbed pump power at 940 nm, in watts.
        gdd: The GDD of the dispersive mirrors for a round trip, in s².
        spacing: The path in air between the two mirrors that focus into the Kerr plate, in metres.
        plate_offset: The plate's distance from the midpoint of those mirrors, in metres, positive towards the output
            coupler.
        aperture_radius: The radius of the pinhole at the end mirror, in metres.
        slices: The number of slices into which the Kerr plate is divided.
    """
    half = _checks.LENGTH.check("spacing", spacing) / 2
    _checks.Range(-half, half, "m").check("plate_offset", plate_offset)
    disk = el.PumpedGain.of(
        materials.yb_yag,
        pump_power=pump_power,
        pump_radius=1.4 * mm,
        pump_order=6,
        ions_per_area=7 * 1.38e26 * 220 * um,  # 7 at.%
        bandwidth=2.3 * THz,
        name="gain",
    )
    elements = [
        el.FlatMirror(0.995, name="end mirror"),
        el.HardAperture(aperture_radius, name="pinhole"),
        el.DispersiveElement(_checks.GDD.check("gdd", gdd) / 2, name="dispersive mirrors"),
        el.FreeSpace(0.8, name="end arm"),
        *[disk, el.CurvedMirror(20, reflectivity=0.998, name="disk mirror"), disk],
        el.FreeSpace(1.6, name="middle arm"),
        el.CurvedMirror(0.3, reflectivity=MIRROR_REFLECTIVITY, name="M1"),
        el.FreeSpace(half + plate_offset, name="first gap"),
        el.ThickKerrMedium(1 * mm, slices=slices, material=materials.fused_silica, name="plate"),
        el.FreeSpace(half - plate_offset, name="second gap"),
        el.CurvedMirror(0.3, reflectivity=MIRROR_REFLECTIVITY, name="M2"),
        el.FreeSpace(1.0, name="coupler arm"),
        el.OutputCoupler(0.1, name="coupler"),
    ]
    cavity = LinearCavity(elements, wavelength=1030 * nm, grid=TimeGrid(256, 30 * fs))
    try:
        return design.with_air(cavity)
    except NoModeError:  # past the stability edge there is no Gaussian mode, but the pinhole may confine a full wave
        return design.with_air(cavity, slices=16)
