"""The three stages of the build-up from noise, with the power and the net gain against time in four round trips."""

import matplotlib.pyplot as plt

import optocav as oc
from optocav.units import kW, nJ, ps

cavity = oc.presets.paper_laser()
result = oc.simulate(cavity, round_trips=1200, snapshots=[22, 300, 480, 1200])

figure, axes = plt.subplot_mosaic([["run", "power"], ["run", "gain"]], figsize=(11, 4.6), layout="constrained")
oc.plots.build_up(result, axes["run"])
axes["run"].set_xscale("log")
for color, (number, state) in zip(["black", "C1", "C2", "C4"], result.snapshots.items(), strict=True):
    before, after = cavity.probe(state, "long gap"), cavity.probe(state, "gain")
    gain = cavity["gain"].saturated_gain(before.energy, after.width) * cavity["soft aperture"].transmission(after)
    axes["run"].plot(number, state.energy / nJ, "o", color=color)
    axes["power"].semilogy(state.grid.t / ps, state.power / kW, color=color, linewidth=1, label=str(number))
    axes["gain"].plot(state.grid.t / ps, gain * (1 - cavity["coupler"].transmission), color=color, linewidth=1)
axes["power"].set(ylabel="Power (kW)", ylim=(0.01, 3000))
axes["power"].legend(ncols=4, fontsize="small", loc="upper center")
axes["gain"].set(xlabel="Time (ps)", ylabel="Net gain of a round trip")
figure.savefig("fig2_build_up.png")
