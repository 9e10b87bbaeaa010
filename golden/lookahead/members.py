"""The two datapaths that work on whole layers: before the stages, and after them."""

from ..encoder import Encoder
from ..ir.datapath import Datapath
from ..ir.graph import Graph, Value
from ..shapers.protocol import Movable
from ..slots import dac_words
from .parameters import Moves


def members_path(shaper: Movable, moves: Moves, n: int, layers: int, qam: int) -> Datapath:
    """From a layer's symbols to what the stages need, and to what waits for their verdict.

    The outputs are `member<k>` for 2n coordinates and `choice<k>` for n positions, which wait, and then
    `word_<name>` and `step_<name>` for each of the encoder's words.
    """
    g = Graph()
    member, places = shaper.member(g, [g.input(f"symbol{k}", 0, qam - 1) for k in range(n)])
    choices = [g.table(place, 0, moves.choices, f"choice{k}") for k, place in enumerate(places)]
    outputs = {f"member{k}": value for k, value in enumerate(member)}
    outputs |= {f"choice{k}": value for k, value in enumerate(choices)}
    rough = moves.rough.encode(g, member, moves.word_bits)
    for word, steps in zip(dac_words(n, layers), moves.step_words, strict=True):
        choice = choices[moves.positions[word.antenna]]
        outputs[f"word_{word.name}"] = rough[word.name]
        outputs[f"step_{word.name}"] = g.table(choice, 0, (0, *steps), f"step_{word.name}")
    return g.finish(outputs)


def moved_path(
    shaper: Movable,
    moves: Moves,
    members: Datapath,
    point_bits: int,
    encoder: tuple[Encoder, int] | None = None,
) -> Datapath:
    """From the 3n outputs of `members` that waited, and a flag `moved<r>` for each antenna, to the point.

    With an `encoder` and the bits of its words, it goes on to the DAC words.
    """
    g, n = Graph(), len(moves.positions)
    waited = [
        g.input(name, members.nodes[k].lo, members.nodes[k].hi)
        for name, k in members.outputs.items()
        if name.startswith(("member", "choice"))
    ]
    member, choices = waited[: 2 * n], waited[2 * n :]
    flags = [g.input(f"moved{antenna}", 0, 1) for antenna in range(n)]
    for position, flag in zip(moves.positions, flags, strict=True):
        taken = g.select(flag, choices[position], Value(), f"taken{position}")
        for k, (first, second) in enumerate(zip(*shaper.cell_vectors(n, position), strict=True)):
            offsets = [0, *(a * first + b * second for a, b in moves.steps)]
            if any(offsets):
                member[k] += g.table(taken, 0, offsets, f"step{position}_of{k}")
    point = shaper.point_of(g, [g.sum(value, f"moved_member{k}") for k, value in enumerate(member)])
    # The guaranteed peak covers every move, and point_bits follows from it.
    half = 1 << point_bits - 1
    point = [g.wrap(value, -half, half - 1, f"sent{k % n}_{'iq'[k // n]}") for k, value in enumerate(point)]
    if encoder is not None:
        return g.finish(encoder[0].encode(g, point, encoder[1]))
    return g.finish(
        {f"point{k}_{part}": point[axis * n + k] for k in range(n) for axis, part in enumerate("iq")}
    )
