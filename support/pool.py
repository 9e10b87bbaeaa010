"""What `Workers` needs of a pool, whether of local processes or of a cluster."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True)
class Lost:
    """In place of a result: the job ended every worker that took it.

    Attributes:
        reason: How the workers ended, for a message.
    """

    reason: str


class Pool(Protocol):
    def capacity(self) -> int:
        """How many jobs should be under way at once."""

    def submit(self, function: Callable[[Any], Any], job: Any) -> Any:
        """Start `function(job)`, and return its future."""

    def wait(self, futures: list[Any]) -> Iterable[Any]:
        """Wait until at least one of the futures has finished, and return those that have."""

    def result(self, future: Any) -> Any:
        """What the function returned, or `Lost`. What it raised is raised here."""

    def close(self) -> None:
        """Stop the jobs that are still under way."""
