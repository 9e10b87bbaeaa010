"""The bit-exact golden model."""

from cubeshape.support.errors import CubeshapeError, InputError, ToolError
from cubeshape.support.moved import keep_old_paths

from .design import Design

__all__ = ["CubeshapeError", "Design", "InputError", "ToolError"]

keep_old_paths(__name__)
