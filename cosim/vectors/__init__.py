"""Files for other tools: vectors, captures to check, SigMF recordings, and the trace of one input."""

from .compare import Comparison, check_capture
from .recording import Recording, decode, encode
from .tracing import Step, trace
from .writer import FORMATS, write_vectors

__all__ = [
    "FORMATS",
    "Comparison",
    "Recording",
    "Step",
    "check_capture",
    "decode",
    "encode",
    "trace",
    "write_vectors",
]
