"""Files for other tools: vectors, captures to check, SigMF recordings, and the trace of one input."""

from cubeshape.link.recording.codec import Recording, decode, encode

from .compare import Comparison, check_capture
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
