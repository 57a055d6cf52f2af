"""An element of your own: a loss needs only a `transmission` method, and works with the compiled engine."""

import attrs
import numpy as np

import optocav as oc
from optocav.units import um


@attrs.frozen
class Iris(oc.LossElement):
    radius: float

    def transmission(self, state):  # a power ratio for each time sample
        return 1 - np.exp(-2 * (self.radius / state.width) ** 2)


laser = oc.presets.paper_laser()
cavity = oc.LinearCavity([*laser.elements[:-1], Iris(2000 * um), laser.elements[-1]], wavelength=laser.wavelength)

if __name__ == "__main__":
    result = oc.simulate(cavity, round_trips=3000)
    print(result)
    result.plot().savefig("custom_loss.png")
