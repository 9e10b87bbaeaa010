"""Hands out blocks and adds up their counts in order, so that the workers' timing changes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cubeshape.support.errors import ToolError
from cubeshape.support.progress import Progress
from cubeshape.support.workers import Lost, Workers

from .checkpoint import Checkpoint
from .results import Point, summarise
from .trials import Block, Link, simulate


@dataclass
class _Race:
    """Links of one size at one SNR. They stop together, so all of them see the same channels and noise."""

    links: list[Link]
    snr_db: float
    trials: int
    errors: int | None
    counted: int = 0  # blocks
    seen: dict[str, int] = field(default_factory=dict)  # errors, by link

    def blocks(self, index: int) -> list[Block]:
        size = self.links[0].block_size
        return [Block(link, self.snr_db, index, min(size, self.trials - index * size)) for link in self.links]

    @property
    def length(self) -> int:
        return -(-self.trials // self.links[0].block_size)

    @property
    def share(self) -> float:
        """How near the end is, from 0 to 1."""
        by_errors = min(self.seen.values(), default=0) / self.errors if self.errors else 0
        return min(max(self.counted / self.length, by_errors), 1)

    def advance(self, store: Checkpoint) -> None:
        while self.share < 1 and all(block.key in store for block in self.blocks(self.counted)):
            for block in self.blocks(self.counted):
                self.seen[block.link.key] = self.seen.get(block.link.key, 0) + store[block.key].errors
            self.counted += 1


@dataclass
class TrialScheduler:
    workers: Workers
    store: Checkpoint
    trials: int
    errors: int | None
    progress: Progress
    resumed: int = 0

    def measure(self, stage: str, links: Sequence[Link], snrs_db: Sequence[float]) -> dict[str, list[Point]]:
        """The points of each link, by its key."""
        sizes: dict[tuple[int, int], dict[str, Link]] = {}
        for link in links:
            sizes.setdefault((link.design.n, link.design.layers), {})[link.key] = link
        races = [
            _Race(list(same.values()), snr_db, self.trials, self.errors)
            for snr_db in snrs_db
            for same in sizes.values()
        ]
        self._run(stage, races)
        points: dict[str, list[Point]] = {link.key: [] for link in links}
        for race in races:
            for blocks in zip(*map(race.blocks, range(race.counted)), strict=True):
                link = blocks[0].link
                counts = tuple(self.store[block.key] for block in blocks)
                points[link.key].append(summarise(link, race.snr_db, counts))
                self.resumed += sum(block.trials for block in blocks if block.key in self.store.loaded)
        return points

    def _run(self, stage: str, races: list[_Race]) -> None:
        race_of = {(link.key, race.snr_db): race for race in races for link in race.links}

        def report() -> None:
            done = sum(race.share * len(race.links) for race in races)
            self.progress(stage, round(done * self.trials), len(race_of) * self.trials)

        def wanted() -> Iterator[Block]:
            for race in races:
                for index in range(race.counted, race.length):
                    if race.share == 1:
                        break
                    yield from (block for block in race.blocks(index) if block.key not in self.store)

        for race in races:
            race.advance(self.store)
        report()
        for block, counts in self.workers.map(simulate, wanted()):
            if isinstance(counts, Lost):
                raise ToolError(
                    f"a block of {block.link.design.title} at {block.snr_db:g} dB was lost: {counts.reason}; "
                    "check the workers' memory, then run this again to resume"
                )
            self.store.record(block.key, counts)
            race_of[block.link.key, block.snr_db].advance(self.store)
            report()
