"""Simple examples of three ways to mode-lock: a soft aperture, a hard aperture and a SESAM. All inputs are assumed."""

from typing import Literal

from optocav import _checks, design, materials
from optocav import elements as el
from optocav.cavity import LinearCavity
from optocav.grid import TimeGrid
from optocav.units import cm, fs, mm, nm, ps, uJ, um


def soft_aperture_laser(
    *,
    pump_power: float = 1.2,
    gdd: float = -280 * fs**2,
    compensation: Literal["prisms", "mirrors"] = "prisms",
    short_gap: float = 87.64 * mm,
    long_gap: float = 76.06 * mm,
    slices: int = 8,
) -> LinearCavity:
    """A soft-aperture Ti:sapphire laser: the Kerr lens shrinks the beam, so that it overlaps a narrow pump better.

    It has a 3 mm Brewster crystal between two folding mirrors of R = 150 mm, whose angle compensates the astigmatism,
    and a 10 % output coupler.

    Args:
        pump_power: The absorbed pump power at 532 nm, in watts.
        gdd: The net GDD of a round trip in s², which sets the prisms' separation or the mirrors' GDD.
        compensation: "prisms" for a fused-silica prism pair, or "mirrors" for chirped mirrors that have GDD alone.
        short_gap: The distance from the crystal to the curved mirror of the 0.5 m arm, in metres.
        long_gap: The distance from the crystal to the curved mirror of the 0.9 m arm, in metres.
        slices: The number of slices into which the crystal is divided.
    """
    return _ti_sapphire(pump_power, 20 * um, gdd, compensation, short_gap, long_gap, slices, [])


def hard_aperture_laser(
    *,
    pump_power: float = 3.5,
    gdd: float = -500 * fs**2,
    aperture_radius: float = 1.08 * mm,
    short_gap: float = 73.5 * mm,
    long_gap: float = 81 * mm,
    slices: int = 8,
) -> LinearCavity:
    """A hard-aperture Ti:sapphire laser: the Kerr lens shrinks the beam at an iris in front of the output coupler.

    It has the optics of `soft_aperture_laser` with chirped mirrors, and the arguments have the same meaning.
    `aperture_radius` is the radius of the iris, in metres.
    """
    iris = el.HardAperture(aperture_radius, name="iris")
    return _ti_sapphire(pump_power, 40 * um, gdd, "mirrors", short_gap, long_gap, slices, [iris])


def _ti_sapphire(
    pump_power: float,
    pump_radius: float,
    gdd: float,
    compensation: str,
    short_gap: float,
    long_gap: float,
    slices: int,
    aperture: list[el.Element],
) -> LinearCavity:
    """The Ti:sapphire cavity of the soft-aperture and the hard-aperture preset.

    The curved mirrors are tilted to compensate the crystal's astigmatism. The prisms or the chirped mirrors are then
    set so that the GDD of a round trip is `gdd`. The elements in `aperture` go just before the output coupler.
    """
    _checks.GDD.check("gdd", gdd)
    _checks.choose("compensation", compensation, ("prisms", "mirrors"))
    gain = el.PumpedGain.of(materials.ti_sapphire, pump_power=pump_power, pump_radius=pump_radius, name="gain")
    crystal = el.ThickKerrMedium(
        3 * mm, slices=slices, material=materials.sapphire, brewster=True, gain=gain, name="crystal"
    )
    cavity = LinearCavity(
        [
            el.FlatMirror(name="end mirror"),
            el.DispersiveElement(name="chirped mirrors")
            if compensation == "mirrors"
            else el.PrismPair(materials.fused_silica, 0, 4 * mm, name="prisms"),
            el.FreeSpace(0.9, name="long arm"),
            el.CurvedMirror(150 * mm, name="M1"),
            el.FreeSpace(long_gap, name="long gap"),
            crystal,
            el.FreeSpace(short_gap, name="short gap"),
            el.CurvedMirror(150 * mm, name="M2"),
            el.FreeSpace(0.5, name="short arm"),
            *aperture,
            el.OutputCoupler(0.1, name="coupler"),
        ],
        wavelength=800 * nm,
        grid=TimeGrid(512, 8 * fs),
    )
    angle = design.compensating_angle(cavity, "crystal", ["M1", "M2"])
    cavity = cavity.replace("M1", angle=angle).replace("M2", angle=angle)
    material_gdd = design.dispersion_budget(cavity).gdd
    if compensation == "mirrors":
        return cavity.replace("chirped mirrors", gdd=(gdd - material_gdd) / 2)
    per_metre = design.dispersion_budget(cavity.replace("prisms", separation=1.0)).gdd - material_gdd
    separation = _checks.Range(0, 0.85, "m", "The prisms cannot give this gdd: choose another.").check(
        "The prisms' separation", (gdd - material_gdd) / per_metre
    )
    cavity = cavity.replace("prisms", separation=separation)
    return cavity.replace("long arm", length=0.9 - cavity["prisms"].path_length)


def yb_sesam_laser(
    *, pump_power: float = 2.0, gdd: float = -12_000 * fs**2, modulation_depth: float = 0.005, slices: int = 2
) -> LinearCavity:
    """A Yb:YAG soliton laser, in which a SESAM starts and stabilises the mode-locking.

    Args:
        pump_power: The absorbed pump power at 940 nm, in watts.
        gdd: The GDD of the dispersive mirrors for a round trip, in s².
        modulation_depth: The SESAM's modulation depth, as a fraction.
        slices: The number of slices into which the crystal is divided.
    """
    _checks.GDD.check("gdd", gdd)
    length = 1 * mm
    gain = el.PumpedGain.of(
        materials.yb_yag, pump_power=pump_power, pump_radius=50 * um, ions_per_area=5 * 1.38e26 * length, name="gain"
    )
    return LinearCavity(
        [
            el.SaturableAbsorber(modulation_depth, 50 * uJ / cm**2, 1 * ps, 0.003, name="SESAM"),
            el.FreeSpace(150 * mm, name="SESAM gap"),
            el.CurvedMirror(300 * mm, name="M3"),
            el.FreeSpace(0.6, name="middle arm"),
            el.CurvedMirror(200 * mm, name="M1"),
            el.FreeSpace(103 * mm, name="first gap"),
            el.ThickKerrMedium(length, slices=slices, material=materials.yag, gain=gain, name="crystal"),
            el.FreeSpace(103 * mm, name="second gap"),
            el.CurvedMirror(200 * mm, name="M2"),
            el.FreeSpace(0.8, name="output arm"),
            el.DispersiveElement(gdd / 2, name="dispersive mirrors"),
            el.OutputCoupler(0.03, name="coupler"),
        ],
        wavelength=1030 * nm,
        grid=TimeGrid(256, 100 * fs),
    )
