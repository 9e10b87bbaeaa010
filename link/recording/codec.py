"""A payload as the transmitter's DAC words in SigMF, and back. Both directions stream."""

import hashlib
import math
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.support.arguments import as_path
from cubeshape.support.arrays import Array
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, check_replaceable, read_bytes, replacing
from cubeshape.support.progress import Progress, silent

from .inverse import Inverse
from .metadata import channel_count, describe, global_facts, payload_facts
from .storage import MAX_META, Stored, file_names, open_file, open_recording

_BLOCK = 1 << 18  # symbols


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A SigMF recording that was written or decoded. It is true only if it is `intact`.

    Attributes:
        meta: Its metadata file, or the archive that holds it.
        data: Its data file, or that archive.
        payload_bytes: The length of the payload.
        channels: One for each antenna.
        samples: The samples in each channel.
        intact: False if the decoded payload is not the one that was encoded.
    """

    meta: Path
    data: Path
    payload_bytes: int
    channels: int
    samples: int
    intact: bool = True

    def __bool__(self) -> bool:
        return self.intact


class _DamagedError(Exception):
    """Leaves `replacing` without replacing."""


def encode(
    design: Design,
    payload: PathLike,
    output: PathLike,
    *,
    sample_rate: float | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Recording:
    """Write a file as the transmitter's DAC words, in a SigMF recording.

    Args:
        design: The transmitter.
        payload: Any file. Its bits fill the symbols from the low end.
        output: The recording's name, to which .sigmf-meta and .sigmf-data are added.
        sample_rate: In samples a second. It is only noted in the metadata.
        force: Replace files that cubeshape did not write.
        progress: Called with a stage, the bytes done and the bytes in all.
    """
    _check_arguments(design, progress)
    if sample_rate is not None:
        in_range = isinstance(sample_rate, Real) and 1 <= sample_rate <= 1e12
        require(in_range, f"the sample rate is {sample_rate!r:.40}; give 1 to 1e12 samples a second")
        sample_rate = float(sample_rate)
    payload = as_path(payload, "payload")
    meta, data = file_names(as_path(output, "output"))
    check_replaceable(meta, force=force)
    check_replaceable(data, force=force, ours=lambda head: _is_described(meta, data))
    inverse, of_payload, of_data = Inverse(design), hashlib.sha256(), hashlib.sha512()
    size = words = 0
    with open_file(payload, "payload") as source, replacing(meta) as meta_file, replacing(data) as data_file:
        total = payload.stat().st_size
        # An empty payload still gets a codeword: SigMF's tools cannot open an empty recording.
        while (chunk := source.read(_block_bytes(design))) or not words:
            symbols = _to_symbols(design, chunk)
            sent = design.transmit(symbols)
            if not inverse.certain and not np.array_equal(inverse.symbols(sent), symbols):
                raise InputError(
                    f"{design.dac_bits}-bit DAC words are too coarse for {design.title}: this payload could "
                    "not be decoded again; make the design with more --dac-bits or a smaller --qam"
                )
            content = sent.astype("<i2").tobytes()
            data_file.write(content)
            of_data.update(content)
            of_payload.update(chunk)
            size, words = size + len(chunk), words + sent.size
            progress("encoding", size, max(total, size))
        meta_file.write(describe(design, size, of_payload.hexdigest(), of_data.hexdigest(), sample_rate))
        meta_file.flush()
    channels = channel_count(design)
    return Recording(
        meta=meta, data=data, payload_bytes=size, channels=channels, samples=words // 2 // channels
    )


def decode(
    design: Design, recording: PathLike, output: PathLike, *, force: bool = False, progress: Progress = silent
) -> Recording:
    """Write the payload of a recording from `encode`, only if it has the checksum that was encoded.

    Args:
        design: The design that encoded it.
        recording: Its name, either of its two files, or a .sigmf archive that holds it.
        output: The file for the payload.
        force: Replace a file that holds anything else.
        progress: Called with a stage, the bytes done and the bytes in all.

    Returns:
        The recording, which is false if it is damaged. Nothing was written then.
    """
    _check_arguments(design, progress)
    with ExitStack() as stack:
        stored = open_recording(as_path(recording, "recording"), stack)
        return _decode(design, stored, as_path(output, "output"), force, progress)


def _check_arguments(design: object, progress: object) -> None:
    cure = "give a Design from Design.load(path)"
    require(isinstance(design, Design), f"the design is a {type(design).__name__}; {cure}")
    require(callable(progress), f"progress is {progress!r:.60}; give a function of (stage, done, total)")


def _decode(design: Design, stored: Stored, output: Path, force: bool, progress: Progress) -> Recording:
    meta, data = stored.meta, stored.data
    size, checksum = payload_facts(design, meta, stored.metadata)
    # A payload cannot carry a mark, so only the same payload is replaced without `force`.
    check_replaceable(output, force=force, ours=lambda head: _digest(output, "sha256") == checksum)
    symbols = design.layers * design.n
    codewords = _codewords(design, size)
    inverse, of_payload, intact = Inverse(design), hashlib.sha256(), False
    with suppress(_DamagedError):
        if (found := stored.size) < 4 * symbols * codewords:
            raise InputError(
                f"{data} is cut short: it has {found:,} of {4 * symbols * codewords:,} bytes; copy it again"
            )
        with replacing(output) as file:
            for start in range(0, size, _block_bytes(design)):
                length = min(_block_bytes(design), size - start)
                content = stored.read(4 * symbols * _codewords(design, length))
                words = np.frombuffer(content, "<i2").reshape(-1, design.layers, design.n, 2)
                chunk = _to_bytes(design, inverse.symbols(words))[:length]
                file.write(chunk)
                of_payload.update(chunk)
                progress("decoding", start + length, size)
            if not (intact := of_payload.hexdigest() == checksum):
                raise _DamagedError
    channels = channel_count(design)
    samples = codewords * symbols // channels
    return Recording(
        meta=meta, data=data, payload_bytes=size, channels=channels, samples=samples, intact=intact
    )


def _block_bytes(design: Design) -> int:
    """Sixteen codewords are whole bytes, and whole pairs for block lifting."""
    symbols = 16 * design.layers * design.n
    return max(_BLOCK // symbols, 1) * symbols * design.symbol_bits // 8


def _codewords(design: Design, size: int) -> int:
    bits = design.group * design.layers * design.n * design.symbol_bits
    return design.group * max(-(-8 * size // bits), 1)


def _to_symbols(design: Design, chunk: bytes) -> Array:
    shape = (_codewords(design, len(chunk)), design.layers, design.n, design.symbol_bits)
    bits = np.unpackbits(np.frombuffer(chunk or b"\0", np.uint8), count=math.prod(shape), bitorder="little")
    return bits.reshape(shape) @ (1 << np.arange(design.symbol_bits, dtype=np.int16))


def _to_bytes(design: Design, symbols: Array) -> bytes:
    pairs = np.ascontiguousarray(symbols, "<u2").view(np.uint8).reshape(-1, 2)
    bits = np.unpackbits(pairs, axis=1, count=design.symbol_bits, bitorder="little")
    return np.packbits(bits, bitorder="little").tobytes()


def _digest(path: Path, algorithm: str) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def _is_described(meta: Path, data: Path) -> bool:
    """Whether `data` is, unchanged, the recording that we described in `meta`."""
    try:
        facts = global_facts(meta, read_bytes(meta, "SigMF metadata file", MAX_META))
    except InputError:
        return False
    return "cubeshape:design" in facts and facts.get("core:sha512") == _digest(data, "sha512")
