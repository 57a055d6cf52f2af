"""The tests by which `beam="auto"` chooses between the Gaussian beam and the full wave."""

from typing import Literal, TypeAlias

from optocav import _checks, abcd
from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.elements import HardAperture
from optocav.grid import TimeGrid
from optocav.judging.gaussian_range import allows_wave, gaussian_beam_warnings
from optocav.simulation import beams
from optocav.simulation.beams import Beam
from optocav.steady.diagnosis import soliton_of
from optocav.units import fs
from optocav.wave import WaveBasis, WaveState
from optocav.wave.round_trip import WaveRoundTrip

BeamChoice: TypeAlias = Literal["auto"] | Beam


def check_beam(beam: BeamChoice) -> None:
    if isinstance(beam, type):
        _checks.expect("beam", beam, WaveBasis)
    if not isinstance(beam, WaveBasis):
        _checks.choose("beam", beam, ("auto", "gaussian", "wave"))


def wave_can_run(cavity: Cavity) -> bool:
    """False if the cavity does not confine the full wave, or has an element that it refuses, as one that sets q."""
    if not allows_wave(cavity):
        return False
    try:
        noise_state = beams.noise(cavity, TimeGrid(16, 10 * fs), 0, "wave")
        assert isinstance(noise_state, WaveState)
        WaveRoundTrip(cavity, noise_state)
    except ValueError:
        return False
    return True


def has_mode(cavity: Cavity) -> bool:
    """Whether the cold cavity confines a Gaussian beam in both planes."""
    return bool(abcd.confined_root(cavity.ray_matrix())[1].all())


def expects_wave(cavity: Cavity, share: float = 1.0) -> bool:
    """Whether the laser is likely to be outside the range in which the Gaussian beam is valid.

    This is estimated without solving, from Haus's pulse with its peak power multiplied by `share`.
    """
    if not allows_wave(cavity):
        return False
    if not has_mode(cavity):
        return True
    soliton = soliton_of(without_noise(cavity))
    if soliton is None:  # a hard aperture may stop a Gaussian beam where a wave lases
        return any(isinstance(step.element, HardAperture) for step in cavity.route)
    return any(gaussian_beam_warnings(cavity, soliton.state, soliton.gain, share))
