"""Laser ions: the constants of common laser transitions."""

import attrs

from optocav.materials.catalogue import caf2, calgo, sapphire, yag, yvo4, zns, znse
from optocav.materials.material import Material
from optocav.units import THz, nm, us


@attrs.frozen(kw_only=True)
class LaserIon:
    """Room-temperature constants of a laser transition, for `PumpedGain.of`. Units are SI.

    Attributes:
        name: The ion and its host, such as "Yb:YAG".
        host: The host crystal. It is None if no source for its index was found; make one with `Material.from_index`.
        center_wavelength: The centre of the gain line, in metres.
        pump_wavelength: The usual pump wavelength, in metres.
        cross_section: The emission cross-section at the centre of the line, in m².
        absorption_cross_section: The cross-section for reabsorption of the laser light, in m². It is 0 for a
            four-level laser.
        lifetime: The upper-state lifetime, in seconds.
        bandwidth: The FWHM of the gain line, in Hz.
        source: Where the numbers come from, and how far other sources differ.
    """

    name: str
    host: Material | None
    center_wavelength: float
    pump_wavelength: float
    cross_section: float
    absorption_cross_section: float = 0.0
    lifetime: float
    bandwidth: float
    source: str


ti_sapphire = LaserIon(
    name="Ti:sapphire",
    host=sapphire,
    center_wavelength=800 * nm,
    pump_wavelength=532 * nm,
    cross_section=3e-23,
    lifetime=3.2 * us,
    bandwidth=100 * THz,
    source="Second-hand, from tables that cite Moulton, JOSA B 3, 125 (1986). "
    "That paper has 3.15 µs, a peak at 795 nm, a width of about 100 THz in a plot, and cross-sections from "
    "2.7e-23 to 4.8e-23 m² by method, with 3.8e-23 from the CW threshold. 0.1 wt.% is 3.3e25 ions per m³.",
)
yb_yag = LaserIon(
    name="Yb:YAG",
    host=yag,
    center_wavelength=1030 * nm,
    pump_wavelength=940 * nm,
    cross_section=2.1e-24,
    absorption_cross_section=1.2e-25,
    lifetime=951 * us,
    bandwidth=1.8 * THz,
    source="Second-hand, from a table that cites Koechner, Solid-State Laser Engineering (2006). "
    "One spectrum without a citation gives 2.48e-24 m² and 2.6 THz. 1 at.% is 1.38e26 ions per m³.",
)
cr_zns = LaserIon(
    name="Cr:ZnS",
    host=zns,
    center_wavelength=2350 * nm,
    pump_wavelength=1570 * nm,
    cross_section=1.4e-22,
    lifetime=4.3 * us,
    bandwidth=44.5 * THz,
    source="The cross-section and the lifetime at 300 K are second-hand, from a source that cites Sorokina et al., "
    "Appl. Phys. B 74, 607 (2002). The bandwidth is commonly quoted, and not checked against a source.",
)
nd_yvo4 = LaserIon(
    name="Nd:YVO4",
    host=yvo4,
    center_wavelength=1064 * nm,
    pump_wavelength=808 * nm,
    cross_section=114e-24,
    lifetime=90 * us,
    bandwidth=0.257 * THz,
    source="Second-hand. The cross-section and the lifetime are those that Schlatter et al., JOSA B 21, 1469 (2004), "
    "use for their laser. The bandwidth is from a table, and not checked against a measurement. "
    "The lifetime falls with the doping, and is 90 µs at about 1.1 at.%.",
)
yb_calgo = LaserIon(
    name="Yb:CALGO",
    host=calgo,
    center_wavelength=1040 * nm,
    pump_wavelength=979 * nm,
    cross_section=0.59e-24,
    absorption_cross_section=0.075e-24,
    lifetime=420 * us,
    bandwidth=20 * THz,
    source="Second-hand, and not checked against a primary source. The cross-sections, for σ polarisation at "
    "1040 nm, and the lifetime are from data without a citation. The bandwidth stands for the 70 nm or more that "
    "papers on its lasers quote. The real line is flat-topped: see PumpedGain.with_spectrum.",
)

_KELLER = "Keller, Landolt-Börnstein VIII/1B1, Table 2.1.1"
_KULESHOV = "a table that cites Kuleshov et al., Opt. Lett. 22, 1317 (1997)"

yb_kgw = LaserIon(
    name="Yb:KGW",
    host=None,
    center_wavelength=1030 * nm,
    pump_wavelength=981 * nm,
    cross_section=2.8e-24,
    absorption_cross_section=0.2e-24,
    lifetime=250 * us,
    bandwidth=7.1 * THz,
    source=f"Second-hand. The emission, the lifetime and the width of 25 nm are from {_KELLER}. The wavelengths and "
    f"the absorption are from {_KULESHOV}. For light polarised along Nm, that has 2.2e-24 m², 600 µs and 20 nm, an "
    "index of 2.03 and an n2 of 15e-20 m²/W. 1 at.% is 6.3e25 ions per m³.",
)
yb_kyw = LaserIon(
    name="Yb:KYW",
    host=None,
    center_wavelength=1030 * nm,
    pump_wavelength=981 * nm,
    cross_section=3.0e-24,
    absorption_cross_section=0.2e-24,
    lifetime=250 * us,
    bandwidth=7.1 * THz,
    source=f"Second-hand. The emission, the lifetime and the width of 25 nm are from {_KELLER}. The wavelengths and "
    f"the absorption, which is Yb:KGW's, are from {_KULESHOV}. For light polarised along Nm, that has 2.5e-24 m², "
    "700 µs and 24 nm, and an index of 2.04. n2 is 8.6e-20 to 12e-20 m²/W by axis: Selivanov et al., Appl. Phys. B "
    "83, 61 (2006). 1 at.% is 6.4e25 ions per m³.",
)
yb_caf2 = LaserIon(
    name="Yb:CaF2",
    host=caf2,
    center_wavelength=1030 * nm,
    pump_wavelength=980 * nm,
    cross_section=0.296e-24,
    absorption_cross_section=0.017e-24,
    lifetime=1900 * us,
    bandwidth=8.5 * THz,
    source="Second-hand. The cross-sections at 300 K are from the spectra collected in Tatze99/Laser_Simulation, "
    "which has the lifetime from Körner et al. (2012). The width of 30 nm is from a table that cites Siebold et al., "
    "Appl. Phys. B 97, 327 (2009), and has 0.25e-24 m² and 2.4 ms. 1 at.% is 2.45e26 ions per m³.",
)
cr_znse = LaserIon(
    name="Cr:ZnSe",
    host=znse,
    center_wavelength=2400 * nm,
    pump_wavelength=1908 * nm,
    cross_section=1.3e-22,
    lifetime=5.5 * us,
    bandwidth=46 * THz,
    source="Second-hand. The cross-section, the lifetime and the width at 300 K are from the spectra collected in "
    "Tatze99/Laser_Simulation. The wavelengths are from a table that cites Page et al., IEEE J. Quantum Electron. 33, "
    f"609 (1997), and has 1.3e-22 m², 5.4 µs and 42 THz. {_KELLER}, has 0.9e-22 m², 7 µs and 31 THz.",
)
nd_yag = LaserIon(
    name="Nd:YAG",
    host=yag,
    center_wavelength=1064 * nm,
    pump_wavelength=808 * nm,
    cross_section=2.8e-23,
    lifetime=230 * us,
    bandwidth=0.12 * THz,
    source="Second-hand, from a table that cites Koechner, Solid-State Laser Engineering (2006). It has the line at "
    "1064.2 nm, which is rounded here. 1 at.% is 1.38e26 ions per m³.",
)
