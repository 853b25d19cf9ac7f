"""The Hamilton-Jacobi equation that is the continuum limit of nondominated sorting."""
