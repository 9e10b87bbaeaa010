"""How many faults in the stages of look-ahead do the packets of `cubeshape verify` bring out?

    python benchmarks/mutation_lookahead.py [--faults 400] [--seed 1]

The faults are planted in the model's graph of the stages, from which their Verilog is generated. So this
measures the stimulus, and runs no simulator. A fault shows if it changes which words move. One that never
shows is not proved harmless. Exits 1 unless `moves` brings out faults that the other scenarios do not.
"""

import argparse
import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cubeshape.cli.common import note, table
from cubeshape.cosim import Settings
from cubeshape.cosim.exhaustive.packets import DEFAULT_PACKETS, Packets
from cubeshape.cosim.modulator.packets import scenario_packets
from cubeshape.golden import Design
from cubeshape.golden.ir.datapath import Node, Op
from cubeshape.golden.lookahead.model import Chain
from cubeshape.golden.lookahead.stages import Window

STORED = Path(__file__).parents[1] / "tests" / "designs" / "modulators"
DESIGNS = ("golden-64-hnf-round", "perfect4-64-hnf-round", "perfect4-64-plus-round")
LONG_SAMPLES = 600  # about what `late_source` has for these cores
MARGIN = 256  # entries that repeat a table's ends, since a fault can take its index out of range


def with_nodes(window: Window, nodes: Sequence[Node]) -> Window:
    return replace(window, path=replace(window.path, nodes=tuple(nodes)))


def padded(node: Node) -> Node:
    if node.op is not Op.TABLE:
        return node
    entries = (node.coeffs[0],) * MARGIN + node.coeffs + (node.coeffs[-1],) * MARGIN
    return replace(node, coeffs=entries, const=node.const - MARGIN)


def faulty(node: Node, rng: random.Random) -> Node:
    """A table with one bit of one entry flipped, or a sum with a wrong sign or a constant off by one."""
    if node.op is Op.SUM and (rng.random() < 0.5 or not node.coeffs):
        return replace(node, const=node.const + rng.choice((-1, 1)))
    coeffs, k = list(node.coeffs), rng.randrange(len(node.coeffs))
    coeffs[k] = -coeffs[k] if node.op is Op.SUM else coeffs[k] ^ 1 << rng.randrange(node.width)
    return replace(node, coeffs=tuple(coeffs))


def mutants(chain: Chain, count: int, rng: random.Random) -> Iterator[Chain]:
    """Copies of `chain` with one fault each."""
    sound = [with_nodes(window, list(map(padded, window.path.nodes))) for window in chain.windows]
    sites = [
        (w, k, node)
        for w, window in enumerate(chain.windows)
        for k, node in enumerate(window.path.nodes)
        if node.op in (Op.SUM, Op.TABLE)
    ]
    for w, k, node in rng.choices(sites, k=count):
        windows, nodes = list(sound), list(sound[w].path.nodes)
        nodes[k] = padded(faulty(node, rng))
        windows[w] = with_nodes(windows[w], nodes)
        yield replace(chain, windows=windows)


def hidden_from(packets: Sequence[bytes], design: Design, chains: Sequence[Chain]) -> list[Chain]:
    """The `chains` that move the same words of every packet as the design's own."""
    silence = np.zeros((2 * design.reach, design.layers, design.n), int)
    parts = [part for packet in packets for part in (design.frame(packet), silence)]
    present = np.concatenate([np.full(len(part), part is not silence) for part in parts])
    symbols = np.concatenate(parts)
    right = design.chain.whole_burst(symbols, present)
    return [chain for chain in chains if np.array_equal(chain.whole_burst(symbols, present), right)]


def shown(design: Design, count: int, seed: int) -> list[int]:
    """The faults that have shown after the other scenarios, after `moves`, and after the compiled loop."""
    settings = Settings()
    scenarios = scenario_packets(design, settings.seed, settings.beats, LONG_SAMPLES)
    moves = scenarios.pop("moves")
    others = [packet for packets in scenarios.values() for packet in packets]
    loop = Packets(design, 0, DEFAULT_PACKETS, DEFAULT_PACKETS, settings.seed)
    hidden, counts = list(mutants(design.chain, count, random.Random(seed))), []
    for packets in (others, moves, [loop.content(index) for index in range(DEFAULT_PACKETS)]):
        hidden = hidden_from(packets, design, hidden)
        counts.append(count - len(hidden))
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--faults", type=int, default=400, help="in each design")
    parser.add_argument("--seed", type=int, default=1, help="chooses the faults; verify keeps its default")
    args = parser.parse_args()
    rows, passed = [], True
    for name in DESIGNS:
        note(name)
        design = Design.load(STORED / f"{name}-lookahead.json")
        others, moves, loop = shown(design, args.faults, args.seed)
        rows.append((design.title, args.faults, others, moves, loop))
        passed &= moves > others
    print(table(("design", "planted", "without moves", "all scenarios", "and --exhaustive"), rows))
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
