"""From a parts list to a 1 GHz Ti:sapphire bow-tie ring with pulses of 40 fs."""

import optocav as oc
from optocav.materials import sapphire, ti_sapphire
from optocav.units import deg, fs, mm, nm, um


def build(first_gap, second_gap, gdd, pump_power):
    gain = oc.PumpedGain.of(ti_sapphire, pump_power=pump_power, pump_radius=12 * um)
    crystal = oc.ThickKerrMedium(2 * mm, material=sapphire, brewster=True, gain=gain, slices=8)
    fold, rest = oc.CurvedMirror(30 * mm, 9.2 * deg), (296.2 * mm - first_gap - second_gap) / 2
    focus = [fold, oc.FreeSpace(first_gap), crystal, oc.FreeSpace(second_gap), fold]
    flats = [oc.FlatMirror(0.995), oc.DispersiveElement(gdd), oc.OutputCoupler(0.02)]
    return oc.RingCavity([oc.FreeSpace(rest), focus, oc.FreeSpace(rest), flats], 800 * nm)


bounds = {"first_gap": (13 * mm, 18 * mm), "second_gap": (13 * mm, 18 * mm)}
bounds |= {"gdd": (-500 * fs**2, -130 * fs**2), "pump_power": (1, 6)}

if __name__ == "__main__":
    best = oc.optimize(build, bounds, {"duration": 40 * fs}, progress=True)
    print(best)
    # Check the design with a run that starts from its steady pulse, disturbed by 1 % in amplitude.
    result = oc.simulate(best.cavity, initial=best.steady.state.evolve(E=1.01 * best.steady.state.E), warn=False)
    print(result)
    result.plot().savefig("design_ghz_ring.png")
