"""The bit-exact golden model."""

from .design import Design
from .errors import CubeshapeError, InputError, ToolError

__all__ = ["CubeshapeError", "Design", "InputError", "ToolError"]
