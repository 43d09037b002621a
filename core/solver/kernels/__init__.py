"""The solver's inner loops. Numba compiles them; without it the same source runs as Python."""
