"""The command line: argument parsing and printing."""

import os

# Our matrices are small and our parallelism is by process, so BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
