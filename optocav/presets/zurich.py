"""The SESAM Nd:YVO₄ laser of Schlatter, Zeller, Grange, Paschotta and Keller, JOSA B 21, 1469 (2004)."""

import math
from typing import Any

import attrs

from optocav import _checks, materials
from optocav import elements as el
from optocav._physics import LIGHT_SPEED
from optocav.cavity import LinearCavity
from optocav.grid import TimeGrid
from optocav.units import MHz, cm, deg, mm, nm, ps, uJ, um

WAVELENGTH, REPETITION_RATE, SESAM_RADIUS = 1064 * nm, 100 * MHz, 140 * um

GOUY_PHASE = 235 * deg
"""The Gouy phase ψ of a single pass, which is assumed.

It puts the cavity well inside a stability zone, where no low-order mode is degenerate with the fundamental.
"""


def zurich_laser(
    *, pump_power: float = 0.7, pump_radius: float = 60 * um, mode_radius: float = 80 * um, hole_burning: bool = False
) -> LinearCavity:
    """A picosecond Nd:YVO₄ laser that was built in Zürich, with a SESAM and a 1 mm crystal at the output coupler.

    The paper gives no distances. Two curved mirrors are therefore chosen to give its mode radii and its repetition rate
    of 100 MHz.

    Args:
        pump_power: The absorbed pump power at 808 nm, in watts. The paper does not state it.
        pump_radius: The pump's radius, in metres. The paper does not state it.
        mode_radius: The beam's radius in the crystal, in metres. It was designed as 80 µm, and the authors fit 62 µm.
        hole_burning: Whether to include spatial hole burning, with a `StandingWaveGain`. That is far slower, and the
            pulse then keeps satellite pulses.
    """
    _checks.Range(30 * um, 200 * um, "m", "Units are SI: write 80 * um.").check("mode_radius", mode_radius)
    _checks.choose("hole_burning", hole_burning, (True, False))
    crystal = el.ThickKerrMedium(1 * mm, slices=8, material=materials.yvo4, name="crystal")
    pump: dict[str, Any] = {"pump_power": pump_power, "pump_radius": pump_radius, "pump_absorption": 30 / cm}
    if hole_burning:
        pump |= {"length": crystal.length, "group_index": materials.yvo4.group_index(WAVELENGTH)}
        medium = [el.StandingWaveGain.of(materials.nd_yvo4, name="gain", **pump), crystal]
    else:
        medium = [attrs.evolve(crystal, gain=el.PumpedGain.of(materials.nd_yvo4, name="gain", **pump))]
    return LinearCavity(
        [
            el.OutputCoupler(0.0873, name="coupler"),
            *medium,
            *_relay_optics(mode_radius, crystal),
            el.SaturableAbsorber(0.017, 60 * uJ / cm**2, 26 * ps, 0.013, name="SESAM"),
        ],
        wavelength=WAVELENGTH,
        grid=TimeGrid(128, 1.5 * ps),
    )


def _relay_optics(mode_radius: float, crystal: el.Element) -> list[el.Element]:
    """Two curved mirrors and three gaps that take a waist w on the output coupler to a waist w' on the SESAM.

    With m = w'/w and the Gouy phase ψ, a pass has A = m·cos ψ, D = cos ψ/m and C = −λ·sin ψ/(π·w·w'). The mirrors'
    focal lengths are f and m·f. The cavity's length is quadratic in f, which is solved for the repetition rate.
    """
    m, cos = SESAM_RADIUS / mode_radius, math.cos(GOUY_PHASE)
    c = -WAVELENGTH * math.sin(GOUY_PHASE) / (math.pi * mode_radius * SESAM_RADIUS)
    first, last = (cos + 1) / (m * c), (cos + 1) * m / c  # the gaps, less the focal lengths
    first -= crystal.ray_matrix(WAVELENGTH)[0, 0, 1].real
    rest = LIGHT_SPEED * (0.5 / REPETITION_RATE - crystal.transit_time(WAVELENGTH)) - first - last
    f = (math.sqrt((1 + m) ** 2 + c * m * rest) - (1 + m)) / (c * m)
    return [
        el.FreeSpace(f + first, name="crystal gap"),
        el.CurvedMirror(2 * f, name="M1"),
        el.FreeSpace((1 + m) * f + c * m * f**2, name="middle arm"),
        el.CurvedMirror(2 * m * f, name="M2"),
        el.FreeSpace(m * f + last, name="SESAM gap"),
    ]
