"""Runs look-ahead on a burst: layers to time slots, the stages, and the verdicts back to their layers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array

from ..codes import Code
from ..ir.datapath import BLOCK, Datapath, run
from ..slots import DacWord, burst_sources
from .stages import Window


@dataclass(frozen=True)
class Chain:
    """Look-ahead up to the inputs of the last datapath.

    Args:
        code: The code that is shaped.
        members: The datapath before the stages.
        windows: The stages.
    """

    code: Code
    members: Datapath
    windows: Sequence[Window]

    @property
    def delay(self) -> int:
        """The slots that the stages look ahead."""
        return sum(window.ahead for window in self.windows)

    @property
    def reach(self) -> int:
        """A codeword's moves depend on at most this many codewords on either side."""
        slots = max(self.delay, sum(window.behind for window in self.windows))
        return -(-slots // len(burst_sources(self.code)[0]))

    def verdicts(self, blocks: Iterable[Array]) -> Iterator[Array]:
        """Blocks of (layers, 4n) inputs, for the burst that is all `blocks` of (N, layer, n) symbols."""
        held: Array | None = None
        done = 0  # codewords at the start of `held` that are only there as neighbours
        for block in blocks:
            step = max(BLOCK // block[0].size, 4 * self.reach) if len(block) else 1
            for start in range(0, len(block), step):
                piece = block[start : start + step]
                held = piece if held is None else np.concatenate([held, piece])
                settled = len(held) - self.reach
                if settled - done >= step // 2:
                    yield self.whole_burst(held)[done:settled].reshape(-1, 4 * self.code.n)
                    held, done = held[max(settled - self.reach, 0) :], min(settled, self.reach)
        if held is not None:
            yield self.whole_burst(held)[done:].reshape(-1, 4 * self.code.n)

    def whole_burst(self, symbols: Array, present: Array | None = None) -> Array:
        """The (N, layer, 4n) inputs for (N, layer, n) `symbols`. A codeword is silent unless `present`."""
        count, layers, n = symbols.shape
        outputs = self.members.outputs
        columns = run(self.members.nodes, dict(enumerate(symbols.reshape(-1, n).T)), list(outputs.values()))
        by_layer = {
            name: column.reshape(count, layers) for name, column in zip(outputs, columns, strict=True)
        }
        layer_at, antenna_at, wrapped = burst_sources(self.code)
        signals = {}
        for kind in ("word", "step"):
            for part in "iq":
                sent = [
                    by_layer[f"{kind}_{DacWord(antenna, part, gamma).name}"][:, layer]
                    for layer, antenna, gamma in zip(
                        *(t.ravel().tolist() for t in (layer_at, antenna_at, wrapped)), strict=True
                    )
                ]
                words = np.stack(sent, axis=1)
                if present is not None:
                    words[~present] = 0
                signals[f"{kind}_{part}"] = words.reshape(-1, layer_at.shape[1])
        inputs = np.empty((4 * n, count, layers), np.int32)
        inputs[: 3 * n] = list(by_layer.values())[: 3 * n]
        moved = _run_windows(self.windows, signals)["moved"].reshape(count, *layer_at.shape)
        inputs[3 * n + antenna_at, :, layer_at] = np.moveaxis(moved, 0, -1)
        return np.moveaxis(inputs, 0, -1)


def _run_windows(windows: Sequence[Window], signals: Mapping[str, Array]) -> dict[str, Array]:
    """The last window's (slot, antenna) outputs, for the first's `signals` with silence on both sides."""
    margins = sum(window.behind for window in windows), sum(window.ahead for window in windows)
    current = {name: np.pad(values, (margins, (0, 0))) for name, values in signals.items()}
    for window in windows:
        length, antennas = next(iter(current.values())).shape
        length -= window.behind + window.ahead
        inputs = {
            position: current[name][window.behind + later :][:length].ravel()
            for position, (name, later) in enumerate(window.reads)
        }
        columns = run(window.path.nodes, inputs, list(window.path.outputs.values()))
        current = {
            name: column.reshape(length, antennas)
            for name, column in zip(window.path.outputs, columns, strict=True)
        }
    return current
