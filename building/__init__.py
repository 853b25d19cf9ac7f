"""How `setup.py` compiles the kernels."""
