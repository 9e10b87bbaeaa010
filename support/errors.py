"""The errors that reach users as a message and exit status 2."""


class CubeshapeError(Exception):
    """A failure whose message names the cause and the cure."""


class InputError(CubeshapeError, ValueError):
    """An argument or a file that cannot be used."""


class ToolError(CubeshapeError, RuntimeError):
    """A simulator, compiler or optional package is missing or unusable."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)
