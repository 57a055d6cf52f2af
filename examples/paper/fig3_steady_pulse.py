"""The steady pulse and its spectrum, and the beam radius along the cavity at the pulse's peak and in its wings."""

import matplotlib.pyplot as plt

import optocav as oc
from optocav.units import ps

cavity = oc.presets.paper_laser()
result = oc.simulate(cavity)

figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")
oc.plots.pulse(result.probe("gain"), axes[0, 0])
axes[0, 0].set_title("At the gain")
oc.plots.spectrum(result, axes[0, 1])
for time in (1 * ps, 0):
    oc.plots.caustic(cavity, result.state, time, ax=axes[1, 0])
    oc.plots.caustic(cavity, result.state, time, inside="crystal", ax=axes[1, 1])
axes[1, 0].legend(axes[1, 0].lines[::2], ["wings", "peak"], fontsize="small")
axes[1, 1].legend(["wings, forward", "wings, backward", "peak, forward", "peak, backward"], fontsize="small")
figure.savefig("fig3_steady_pulse.png")
