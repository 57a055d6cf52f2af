"""The compiled form of `SaturableAbsorber.bleached` (`elements/modulators.py`), at one point of the beam.

The saturable loss a follows da/dt = (ΔR − a)/τ − a·I/F_sat, and the power reflectivity is 1 − a − non_saturable_loss.
`optocav.engine` defines the terms of the compiled engines.
"""

import math
from typing import NamedTuple

from optocav._physics import Complex, Real
from optocav.elements import SaturableAbsorber
from optocav.engine.kernels.arithmetic import exp
from optocav.engine.kernels.jit import kernel


class Absorber(NamedTuple):
    """The stage for one pass through a `SaturableAbsorber`.

    Attributes:
        slot: The index of its values in the machine's `memory`.
        time: When the light reaches it, in seconds from the start of the round trip.
        modulation_depth: The saturable part ΔR of the loss, as a fraction of the power.
        recovery_time: The recovery time τ, in seconds.
        non_saturable_loss: The loss that remains at full saturation, as a fraction of the power.
        saturation_fluence: The saturation fluence F_sat, in J/m².
        two_photon: The two-photon absorption βL, in m²/W. It multiplies the reflectivity by exp(−βL·I).
    """

    slot: int
    time: float
    modulation_depth: float
    recovery_time: float
    non_saturable_loss: float
    saturation_fluence: float
    two_photon: float


def absorber_stage(absorber: SaturableAbsorber, slot: int, time: float) -> Absorber:
    """The stage for an absorber that the light reaches `time` seconds into the round trip."""
    losses = absorber.modulation_depth, absorber.recovery_time, absorber.non_saturable_loss
    return Absorber(slot, time, *losses, absorber.saturation_fluence, absorber.two_photon)


@kernel
def start_sample(power: Real) -> int:
    """The sample at which the integration over the periodic time window starts: half a window from the peak."""
    size, peak = len(power), 0
    for i in range(size):
        if power[i] > power[peak]:
            peak = i
    return (peak + size // 2) % size


@kernel
def bleach(
    stage: Absorber,
    field: Complex,
    intensity: Real,
    steps: Complex,
    level: float,
    start: int,
    dt: float,
    elapsed: float,
) -> float:
    """Attenuate the field at one point of the beam, while the absorber saturates and recovers. Returns the final a.

    The intensity is constant within a sample. There a relaxes towards ΔR·dt/(τ·x) by the factor exp(−x), where
    x = (I/F_sat + 1/τ)·dt. The field meets the mean of a over the sample.

    Args:
        stage: The absorber's parameters.
        field: E at each time sample. It is changed in place.
        intensity: I at each time sample, in W/m². It is overwritten with the loss.
        steps: Scratch space for two numbers at each sample: x, and the mean decay (1 − exp(−x))/x.
        level: The saturable loss a at the end of the last pass.
        start: The sample at which to start, from `start_sample`.
        dt: The time step, in seconds.
        elapsed: The time since the last pass, in seconds.
    """
    size, depth, loss = len(field), stage.modulation_depth, intensity
    for i in range(size if stage.two_photon else 0):
        factor = exp(-0.5 * stage.two_photon * intensity[i])
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
    for i in range(size):
        x = (intensity[i] / stage.saturation_fluence + 1 / stage.recovery_time) * dt
        series = 1 - x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5)))
        steps[i] = complex(x, series if x < 1e-3 else (1 - exp(-x)) / x)

    level = depth + (level - depth) * math.exp(-max(elapsed - size * dt, 0.0) / stage.recovery_time)
    for k in range(start, start + size):
        i = k - size if k >= size else k
        x, mean_decay = steps[i].real, steps[i].imag
        target = depth * dt / stage.recovery_time / x
        loss[i] = target + (level - target) * mean_decay
        level = level * (1 - x * mean_decay) + target * x * mean_decay

    for i in range(size):
        reflectivity = 1 - stage.non_saturable_loss - loss[i]
        factor = math.sqrt(0.0 if reflectivity < 0 else reflectivity)
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
    return level
