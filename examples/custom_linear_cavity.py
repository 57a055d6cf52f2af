"""A Z cavity built element by element. It is like the paper's laser, but shorter and more tightly focused."""

import optocav as oc
from optocav.units import THz, fs, mm, nJ, nm, um

cavity = oc.LinearCavity(
    [
        oc.FlatMirror(),
        oc.DispersiveElement(gdd=-75 * fs**2),
        oc.FreeSpace(600 * mm),
        oc.CurvedMirror(100 * mm),
        oc.FreeSpace(55 * mm),
        oc.Directional(forward=[oc.GainMedium(3.0, 25 * nJ, 30 * um, 100 * THz), oc.SoftAperture(30 * um)]),
        oc.ThickKerrMedium(3 * mm, n2=3e-20, slices=10, model="parabolic", aperture=25 * um, name="crystal"),
        oc.FreeSpace(47.5 * mm),
        oc.CurvedMirror(100 * mm),
        oc.FreeSpace(350 * mm),
        oc.OutputCoupler(0.1),
    ],
    wavelength=800 * nm,
)

if __name__ == "__main__":
    print(cavity)
    result = oc.simulate(cavity)
    print(result)
    result.plot().savefig("custom_linear_cavity.png")
