"""Tools for writing Numba kernels, and the few kernels that the Gaussian engine and the wave engine both use."""
