"""The hard-aperture Ti:sapphire laser that was built in Milan."""

from optocav import _checks, design, materials
from optocav import elements as el
from optocav._physics import Plane
from optocav.cavity import LinearCavity
from optocav.grid import TimeGrid
from optocav.units import THz, deg, fs, mm, nm, um


def milan_laser(
    *,
    first_arm: float = 850 * mm,
    second_arm: float = 850 * mm,
    spacing: float = 116.8 * mm,
    position: float = 50.5 * mm,
    slit: float | None = 355 * um,
    slit_plane: Plane = "tangential",
    incident_power: float = 4.5,
    pump_radius: float = 30 * um,
    pump_absorption: float = 115.0,
    gdd: float = -2000 * fs**2,
    bandwidth: float | None = 30 * THz,
    dn_dT: float = 13e-6,
    loss: float = 0.044,
    slices: int = 16,
) -> LinearCavity:
    """The laser of Cerullo, De Silvestri, Magni and Pallaro, Opt. Lett. 19, 807 (1994).

    Simulate it with `beam="wave"`. The paper states the geometry, the 20 mm Brewster rod, the 5 % output coupler, the
    SF10 prisms 350 mm apart and the pump power. The arguments from `pump_radius` to `bandwidth` are assumed, and `loss`
    is fitted to the measured CW output. Lengths are in metres.

    Args:
        first_arm: The distance from the end mirror with the slit, which is the output coupler here, to the folding
            mirror through which the pump enters.
        second_arm: The length of the arm with the prisms.
        spacing: The path between the two folding mirrors, including the rod.
        position: The distance from the first folding mirror to the rod.
        slit: Half the slit's width, or None for no slit.
        slit_plane: The plane in which the slit limits the beam.
        incident_power: The pump power at 514 nm that reaches the rod, in watts.
        pump_radius: The radius of the pump's waist, which is 7 mm inside the rod.
        pump_absorption: The rod's absorption coefficient for the pump, in 1/m.
        gdd: The net GDD of a round trip in s², which sets the prisms' insertion.
        bandwidth: The FWHM in Hz of a Gaussian filter that stands for the tuning slit, or None for no filter.
        dn_dT: The rod's thermo-optic coefficient, in 1/K. Its thermal conductivity is 33 W/(m·K). With 0 there is no
            thermal lens.
        loss: The fraction of the power lost in a round trip, besides the output coupling and the slits.
        slices: The number of slices into which the rod is divided.
    """
    length = 20 * mm
    gain = el.PumpedGain.of(
        materials.ti_sapphire,
        pump_power=0,
        pump_radius=pump_radius,
        pump_wavelength=514 * nm,
        pump_m2=1,
        pump_focus=7 * mm,
        pump_absorption=pump_absorption,
        cross_section=3.8e-23,
        dn_dT=dn_dT,
        conductivity=33.0,
        name="gain",
    )
    rod = el.ThickKerrMedium(length, slices=slices, material=materials.sapphire, brewster=True, gain=gain, name="rod")
    slit_element = None if slit is None else el.HardAperture(slit, "slit", slit_plane, name="slit")
    tuning = None if bandwidth is None else el.SpectralFilter(bandwidth, name="tuning slit")

    def with_insertion(insertion: float) -> LinearCavity:
        prisms = el.PrismPair.from_apex_distance(
            materials.sf10, 350 * mm, insertion, wavelength=800 * nm, name="prisms"
        )
        elements = [
            el.OutputCoupler(0.05, name="M1"),
            el.Directional(backward=slit_element),
            el.FreeSpace(first_arm, name="first arm"),
            el.CurvedMirror(100 * mm, 14.5 * deg, name="M3"),
            el.FreeSpace(position, name="first gap"),
            rod.pumped_with(incident_power),
            el.FreeSpace(spacing - position - length, name="second gap"),
            el.CurvedMirror(100 * mm, 14.5 * deg, name="M4"),
            el.FreeSpace(second_arm - prisms.path_length, name="second arm"),
            prisms,
            el.Directional(forward=tuning),
            el.FlatMirror(1 - loss, name="M2"),
        ]
        return LinearCavity(elements, wavelength=800 * nm, grid=TimeGrid(128, 10 * fs))

    # The GDD is linear in the prisms' insertion, so two trial values give the insertion that is needed.
    least, more = (design.dispersion_budget(with_insertion(insertion)).gdd for insertion in (0, 10 * mm))
    insertion = (_checks.GDD.check("gdd", gdd) - least) / (more - least) * 10 * mm
    possible = _checks.Range(0, 0.03, "m", "The prisms cannot give this gdd: choose another.")
    return with_insertion(possible.check("The prisms' insertion", insertion))
