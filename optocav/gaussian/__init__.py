"""The compiled engine for a Gaussian beam. Private: users reach it through `simulate`.

The physics of this beam model is in the elements' `propagate` methods. This package only makes it fast: `translation`
turns a cavity into a `Program` of simple instructions, the `kernels` carry them out in Numba, and `compiled` drives
them. Read `optocav.engine` first, for the terms that both compiled engines use, and then `machine`.
"""
