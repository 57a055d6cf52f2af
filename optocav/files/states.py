"""Converting a state to JSON values and plain arrays for a file, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.wave import WaveBasis
from optocav.wave.mode_basis import ModeBasis
from optocav.wave.state import Spill, WaveState


def serialize(state: BeamState, prefix: str = "") -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the state's metadata as JSON values, and its arrays under names that begin with `prefix`."""
    metadata = {
        "samples": state.grid.samples,
        "dt": state.grid.dt,
        "wavelength": state.wavelength,
        "seed": state.seed,
        "clock": state.clock,
        "round_trip": state.round_trip,
        "memory": dict(state.memory),
    }
    arrays = {"E": state.E, "q": state.q, "fourier": state._fourier}
    if isinstance(state, WaveState):
        metadata["spill"] = state.spill
        arrays |= {"modes": state.modes, "reference": np.array(state.mode_basis.q)}
    return metadata, {prefix + name: array for name, array in arrays.items() if array is not None}


def deserialize(metadata: Mapping[str, Any], arrays: Mapping[str, Any], prefix: str = "") -> BeamState:
    """Build the state that `serialize` converted."""
    grid = TimeGrid(metadata["samples"], metadata["dt"])
    rest = {key: metadata[key] for key in ("wavelength", "seed", "clock", "round_trip", "memory")}
    state = BeamState(grid=grid, E=arrays[prefix + "E"], q=arrays[prefix + "q"], **rest)
    if "spill" in metadata:
        modes, basis = arrays[prefix + "modes"], WaveBasis(reference=arrays[prefix + "reference"])
        mode_basis = ModeBasis.of(modes.shape, np.array(basis.reference), state.wavelength)
        return WaveState(state, modes, mode_basis, Spill(*map(float, metadata["spill"])))
    fourier = arrays.get(prefix + "fourier")
    if fourier is None or fourier.shape != state.E.shape or fourier.dtype != complex:
        return state
    # The stored FFT makes a continued run exact. Use it only if it still matches E, which someone may have edited.
    same = np.abs(np.fft.ifft(fourier) - state.E).max() <= 1e-12 * np.abs(state.E).max()
    return state.evolve(_fourier=fourier) if same else state
