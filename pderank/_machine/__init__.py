"""What kernels need of the machine: a compiler, threads and single instructions."""
