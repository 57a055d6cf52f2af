"""The laser of Parshani et al., Appl. Sci. 12, 10354 (2022), simulated from noise to a steady pulse."""

import optocav as oc
from optocav.units import um

cavity = oc.presets.paper_laser()

if __name__ == "__main__":
    result = oc.simulate(cavity, seed=0)
    print(result)

    at_gain = result.probe("gain").centered()
    peak, wing = at_gain.width[at_gain.grid.samples // 2], at_gain.width[0]
    print(f"Beam at the gain: {peak / um:.2f} µm at the peak, {wing / um:.2f} µm in the wings")
    result.plot().savefig("paper_laser.png")
