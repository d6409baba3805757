"""Compiling, caching and calling kernels: all that knows Numba's insides."""
