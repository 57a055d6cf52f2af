"""Gain and diffraction transmission against the beam radius, at three energies."""

import matplotlib.pyplot as plt
import numpy as np

import optocav as oc
from optocav.units import fs, um

cavity = oc.presets.paper_laser()
gain, aperture = cavity["gain"], cavity["soft aperture"]
radii = np.linspace(1, 80, 400) * um
# One state holds all the beam radii, one in each time sample.
beams = oc.BeamState.noise(
    oc.TimeGrid(len(radii), 1 * fs), cavity.wavelength, q=1j * np.pi * radii**2 / cavity.wavelength
)

figure, ax = plt.subplots(layout="constrained")
for share in (0.01, 0.1, 1):
    ax.plot(
        radii / um, gain.saturated_gain(share * gain.saturation_energy, radii), label=f"gain at {share:g} × $U_{{sat}}$"
    )
ax.plot(radii / um, aperture.transmission(beams), "k--", label="diffraction transmission")
ax.axvline(gain.pump_radius / um, color="0.8", zorder=0)
ax.set(xlabel="Beam radius (µm)", ylabel="Power ratio")
ax.legend(loc="center right")
figure.savefig("fig6_gain_and_loss.png")
