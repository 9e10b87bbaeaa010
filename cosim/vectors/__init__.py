"""Files for other tools: vectors, captures to check, SigMF recordings, and the trace of one input."""

from cubeshape.link.recording import Recording, decode, encode
from cubeshape.support.moved import keep_old_paths

from .checking.check import check_capture
from .checking.comparison import Comparison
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

keep_old_paths(__name__)
