"""The Numba kernels of the Gaussian engine, with one file for each kind of element or stage.

Each file has the instruction (a named tuple of parameters), the function that translates an element into it, and the
kernel that carries it out. The kernels restate the elements' formulas for speed, and tests check that the two agree.
`gaussian/machine.py` defines the terms and the arrays.
"""
