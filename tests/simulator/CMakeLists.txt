# The simulator of the CUDA runtime and cuBLAS.
