"""The compiled engine for a Gaussian beam. Private: users reach it through `simulate`.

The physics of this beam model is in the elements' `propagate` methods. This package only makes it fast: `lowering`
translates a cavity into a `Program` of simple instructions, the `kernels` carry them out in Numba, and `compiled`
drives them. The tools that it shares with the wave's compiled engine are in `optocav.engine`.
"""
