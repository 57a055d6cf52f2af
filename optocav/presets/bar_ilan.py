"""The soft-aperture Ti:sapphire laser that was built at Bar-Ilan, and mode-locks where its cold cavity is unstable."""

import numpy as np

from optocav import _checks, design, materials
from optocav import elements as el
from optocav._physics import PLANES
from optocav.cavity import LinearCavity
from optocav.grid import TimeGrid
from optocav.units import cm, fs, mm, nm, um


def bar_ilan_laser(
    *,
    delta: float = 0.17 * mm,
    coupler: float = 0.05,
    incident_power: float = 2.7,
    offset: float = 0.0,
    fold_angle: float | None = None,
    clear_aperture: float = 3 * mm,
    gdd: float = -150 * fs**2,
    pump_radius: float = 18 * um,
    loss: float = 0.163,
    dn_dT: float = 6e-6,
    slices: int = 8,
) -> LinearCavity:
    """The laser of Meller, Yefet and Pe'er, IEEE J. Quantum Electron. (2017), doi 10.1109/JQE.2017.2670544.

    Simulate it with `beam="wave"`. The paper states the geometry, the 3 mm Brewster crystal and its absorption, the
    telescope's glass and the first three arguments. `loss` is fitted to the measured CW output, and the other arguments
    are assumed.

    Args:
        delta: How far the spacing of the folding mirrors is past the cold cavity's stability edge, in metres. The
            paper's δ is about 1 mm larger, according to a fit to its CW output.
        coupler: The output coupler's transmission, as a fraction.
        incident_power: The pump power at 532 nm that reaches the crystal, in watts.
        offset: The crystal's distance from the short arm's focus, in metres, positive towards the long arm.
        fold_angle: The angle of incidence on both folding mirrors, in radians. By default it compensates the crystal's
            astigmatism.
        clear_aperture: Half the side of a square aperture at each folding mirror, in metres.
        gdd: The net GDD of a round trip, in s². One element with GDD alone stands for the prisms and chirped mirrors.
        pump_radius: The radius of the pump's waist, in metres. The waist is in the middle of the crystal.
        loss: The fraction of the power lost in a round trip, besides the output coupling and diffraction.
        dn_dT: The crystal's thermo-optic coefficient, in 1/K. Its thermal conductivity is 33 W/(m·K). With 0 there is
            no thermal lens.
        slices: The number of slices into which the crystal is divided.
    """
    pump = {"pump_radius": pump_radius, "pump_m2": 1, "pump_absorption": 4.6 / cm, "cross_section": 3.8e-23}
    gain = el.PumpedGain.of(materials.ti_sapphire, pump_power=0, name="gain", **pump)
    crystal = el.ThickKerrMedium(
        3 * mm, slices=slices, material=materials.sapphire, brewster=True, gain=gain, name="crystal"
    )
    glass = el.Plate(7.6 * mm, material=materials.fused_silica, name="lens glass")
    square_aperture = [el.HardAperture(clear_aperture, "slit", plane) for plane in PLANES]
    reduced_length = 3 * mm / materials.sapphire.index(800 * nm)
    cavity = LinearCavity(
        [
            el.OutputCoupler(coupler, name="coupler"),
            el.FreeSpace(0.5, name="short arm"),
            el.Directional(square_aperture),
            el.CurvedMirror(150 * mm, name="M1"),
            el.FreeSpace(75 * mm + _checks.FINITE.check("offset", offset) - reduced_length / 2, name="short gap"),
            crystal.pumped_with(incident_power),
            el.FreeSpace(100 * mm - offset - reduced_length / 2),
            el.ThinLens(100 * mm),
            glass,
            el.FreeSpace(200 * mm - glass.length / glass.refractive_index(800 * nm)),
            el.ThinLens(100 * mm),
            el.FreeSpace(181 * mm, name="long gap"),
            el.CurvedMirror(150 * mm, name="M2"),
            el.Directional(backward=square_aperture),
            el.FreeSpace(1.0, name="long arm"),
            el.DispersiveElement(name="dispersion"),
            el.FlatMirror(1 - loss, name="end mirror"),
        ],
        wavelength=800 * nm,
        grid=TimeGrid(128, 3 * fs),
    )
    angle = design.compensating_angle(cavity, "crystal", ["M1", "M2"]) if fold_angle is None else fold_angle
    cavity = cavity.replace("M1", angle=angle).replace("M2", angle=angle)
    scan = design.stability_map(cavity, ("long gap", "length", np.linspace(178, 184, 100) * mm))
    edge = np.mean([scan.edges(plane)[0] for plane in PLANES])
    missing_gdd = _checks.GDD.check("gdd", gdd) - design.dispersion_budget(cavity).gdd
    gap = float(edge) + _checks.FINITE.check("delta", delta)
    cavity = cavity.replace("gain", dn_dT=dn_dT, conductivity=33.0)
    return cavity.replace("long gap", length=gap).replace("dispersion", gdd=missing_gdd / 2)
