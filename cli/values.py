"""Option values as people type them."""

import re
from collections.abc import Sequence


def join_negatives(argv: Sequence[str]) -> list[str]:
    """`--gamma -1j` and `--snr -4:4:2` as `--flag=value`, which argparse would take for two flags."""
    joined: list[str] = []
    for word in argv:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-(\.?[0-9]|[ij]$)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
