"""From a parts list to a 100 MHz Kerr-lens Yb:YAG laser with pulses of 600 fs, on 1 W of absorbed pump."""

import optocav as oc
from optocav.materials import yag, yb_yag
from optocav.units import deg, fs, mm, nm, um


def build(first_gap, second_gap, gdd, coupling):
    # The doping is 5 at.%, and 1 at.% is 1.38e26 ions per m³.
    gain = oc.PumpedGain.of(yb_yag, pump_power=1, pump_radius=20 * um, ions_per_area=5 * 1.38e26 * 2 * mm)
    crystal = oc.ThickKerrMedium(2 * mm, material=yag, brewster=True, gain=gain, slices=6)
    fold = oc.CurvedMirror(100 * mm, 5.1 * deg)
    focus = [fold, oc.FreeSpace(first_gap), crystal, oc.FreeSpace(second_gap), fold]
    end = [oc.FlatMirror(0.995), oc.DispersiveElement(gdd / 2)]
    return oc.LinearCavity([end, oc.FreeSpace(0.84), focus, oc.FreeSpace(0.55), oc.OutputCoupler(coupling)], 1030 * nm)


bounds = {"first_gap": (48 * mm, 56 * mm), "second_gap": (48 * mm, 56 * mm), "gdd": (-10_000 * fs**2, -500 * fs**2)}
bounds |= {"coupling": (0.005, 0.05)}

if __name__ == "__main__":
    best = oc.optimize(build, bounds, {"duration": 600 * fs}, progress=True)
    print(best)
    # Check the design with a run that starts from its steady pulse, disturbed by 1 % in amplitude.
    result = oc.simulate(best.cavity, initial=best.steady.state.evolve(E=1.01 * best.steady.state.E), warn=False)
    print(result)
    result.plot().savefig("design_yb_yag.png")
