"""A Yb:YAG soliton laser with a SESAM. With less pump and a deeper modulation, it Q-switches."""

import optocav as oc

cavity = oc.presets.yb_sesam_laser(pump_power=2.0)

if __name__ == "__main__":
    result = oc.simulate(cavity)
    print(result)
    result.plot().savefig("yb_sesam.png")

    weak = oc.presets.yb_sesam_laser(pump_power=1.0, modulation_depth=0.02)
    print(oc.simulate(weak, round_trips=200_000, warn=False))
