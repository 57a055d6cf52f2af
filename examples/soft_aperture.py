"""A soft-aperture Ti:sapphire laser with prisms: its dispersion, and its output for a given pump power."""

import optocav as oc

cavity = oc.presets.soft_aperture_laser(pump_power=1.2)

if __name__ == "__main__":
    print(oc.design.dispersion_budget(cavity))
    result = oc.simulate(cavity)
    print(result)
    result.plot().savefig("soft_aperture.png")
