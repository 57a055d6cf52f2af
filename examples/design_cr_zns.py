"""From a parts list to the Kerr-lens Cr:ZnS laser that gives the most power."""

import optocav as oc
from optocav.materials import cr_zns, zns
from optocav.units import deg, fs, mm, nm, um


def build(first_gap, second_gap, gdd, pump_power, coupling):
    gain = oc.PumpedGain.of(cr_zns, pump_power=pump_power, pump_radius=30 * um)
    crystal = oc.ThickKerrMedium(2.5 * mm, material=zns, brewster=True, gain=gain, slices=6)
    fold = oc.CurvedMirror(75 * mm, 6.3 * deg)
    focus = [fold, oc.FreeSpace(first_gap), crystal, oc.FreeSpace(second_gap), fold]
    end = [oc.FlatMirror(0.98), oc.DispersiveElement(gdd / 2)]
    return oc.LinearCavity([end, oc.FreeSpace(0.55), focus, oc.FreeSpace(0.35), oc.OutputCoupler(coupling)], 2350 * nm)


bounds = {"first_gap": (35 * mm, 43 * mm), "second_gap": (35 * mm, 43 * mm), "gdd": (-4000 * fs**2, -700 * fs**2)}
bounds |= {"pump_power": (0.5, 3), "coupling": (0.02, 0.2)}

if __name__ == "__main__":
    best = oc.optimize(build, bounds, "most power", progress=True)
    print(best)
    # Check the design with a run that starts from its steady pulse, disturbed by 1 % in amplitude.
    result = oc.simulate(best.cavity, initial=best.steady.state.evolve(E=1.01 * best.steady.state.E), warn=False)
    print(result)
    result.plot().savefig("design_cr_zns.png")
