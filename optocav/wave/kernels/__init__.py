"""The full wave's operations in Numba, with one file for each kind.

Each file has the instruction (a named tuple of parameters), the function that translates an operation into it, and the
kernel that carries it out. The kernels restate `optocav.wave.operations` for speed, and tests check that the two agree.
Read `optocav.engine` first, for the terms that both compiled engines use, and then `machine`.
"""
