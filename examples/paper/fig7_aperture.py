"""The steady pulse's beam radius and the round trips needed to reach it, against the artificial aperture's radius."""

import matplotlib.pyplot as plt
import numpy as np

import optocav as oc
from optocav.units import um


def at_the_peak(result):
    beam = result.probe("gain")
    return {"peak_radius": beam.width[beam.power.argmax()] if result.pulse else None}


study = oc.sweep(
    oc.presets.paper_laser,
    {"aperture_radius": np.array([24, 32, 40, 48, 56, 64, 80, 100, 120, 150, 200]) * um},
    seeds=range(3),
    measure=at_the_peak,
    max_round_trips=10_000,
)
figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
oc.plots.sweep(study, "peak_radius", ax=axes[0])
axes[0].set_ylabel("Beam at the gain, at the pulse's peak (µm)")
converged = np.ma.masked_where(study["outcome"] != "MODE_LOCKED", study["round_trips"])
axes[1].plot(np.array(study.axes["aperture_radius"]) / um, converged, "o-", markersize=4)
axes[1].set(
    xlabel=axes[0].get_xlabel(), ylabel="Round trips to a steady pulse", xlim=axes[0].get_xlim(), ylim=(0, None)
)
figure.savefig("fig7_aperture.png")
