"""The laser of the paper that optocav starts from."""

from optocav import _checks
from optocav import elements as el
from optocav.cavity import LinearCavity
from optocav.grid import TimeGrid
from optocav.units import THz, fs, mm, nm, um


def paper_laser(
    *,
    small_signal_gain: float = 3.24,
    gdd: float = -120 * fs**2,
    bandwidth: float = 100 * THz,
    spm: float = 1.0,
    aperture_radius: float | None = 56 * um,
    delta: float = 1 * mm,
    offset: float = -1 * mm,
    slices: int = 5,
) -> LinearCavity:
    """The Kerr-lens mode-locked laser of Parshani, Bello, Meller and Pe'er, Appl. Sci. 12, 10354 (2022).

    The cold cavity is unstable on purpose: the Kerr lens stabilises it.

    Args:
        small_signal_gain: The unsaturated power gain of a round trip, as a factor.
        gdd: The GDD of a round trip, in s².
        bandwidth: The gain's bandwidth, in Hz.
        spm: A factor on the self-phase modulation. 0 turns it off.
        aperture_radius: The radius, in metres, of the artificial aperture at each of the paper's five Kerr lenses, or
            None for no aperture.
        delta: How far the spacing of the curved mirrors is past the edge of the inner stability zone, in metres.
        offset: The crystal's distance from the short arm's focus, in metres, positive towards the long arm.
        slices: The number of slices into which the crystal is divided.
    """
    radius, crystal, long_arm, pump = 150 * mm, 3 * mm, 0.9, 30 * um
    _checks.GDD.check("paper_laser: gdd", gdd)
    # Gaussian apertures add in 1/radius², so five equal ones act like one that is √5 times as narrow.
    aperture = None if aperture_radius is None else aperture_radius / 5**0.5
    gain = el.GainMedium(small_signal_gain, 1.0, pump, bandwidth, name="gain")
    cavity = LinearCavity(
        [
            el.FlatMirror(name="end mirror"),
            el.DispersiveElement(gdd / 2, name="dispersion"),
            el.FreeSpace(long_arm, name="long arm"),
            el.CurvedMirror(radius, name="M1"),
            el.FreeSpace(1 / (2 / radius - 1 / long_arm) + delta - offset - crystal / 2, name="long gap"),
            el.Directional(forward=[gain, el.SoftAperture(pump, name="soft aperture")]),
            el.ThickKerrMedium(crystal, 3e-20, 1, slices, "parabolic", spm, aperture, name="crystal"),
            el.FreeSpace(radius / 2 + offset - crystal / 2, name="short gap"),
            el.CurvedMirror(radius, name="M2"),
            el.FreeSpace(0.5, name="short arm"),
            el.OutputCoupler(0.0975, name="coupler"),
        ],
        wavelength=780 * nm,
        grid=TimeGrid(2048, 2 * fs),
    )
    return cavity.replace("gain", saturation_energy=2.6 * cavity.round_trip_time)
