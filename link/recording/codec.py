"""A payload as the transmitter's DAC words in SigMF, and back. Both directions stream."""

import hashlib
import json
import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.support.arrays import Array
from cubeshape.support.files import MARK, PathLike, check_replaceable, decode_text, read_bytes, replacing
from cubeshape.support.progress import Progress, silent

from .inverse import Inverse

_EXTENSION = {"name": "cubeshape", "version": "1.0.0", "optional": True}
_DATATYPE = "ci16_le"
_BLOCK = 1 << 18  # symbols
_MAX_META = 16 << 20


@dataclass(frozen=True, kw_only=True)
class Recording:
    """`samples` are per channel. `intact` is False if the decoded payload is not the one that was encoded."""

    meta: Path
    data: Path
    payload_bytes: int
    channels: int
    samples: int
    intact: bool = True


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
    """Write `output`.sigmf-meta and .sigmf-data. The payload's bits fill the symbols from the low end."""
    import sigmf

    if sample_rate is not None and not 1 <= sample_rate <= 1e12:
        raise InputError(f"the sample rate is {sample_rate:g}; give 1 to 1e12 samples a second")
    meta, data = _names(output)
    check_replaceable(meta, force=force)
    check_replaceable(data, force=force, ours=lambda head: _is_described(meta, data))
    inverse, of_payload, of_data = Inverse(design), hashlib.sha256(), hashlib.sha512()
    size = words = 0
    with _open(payload, "payload") as source, replacing(meta) as meta_file, replacing(data) as data_file:
        total = Path(payload).stat().st_size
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
        facts = {
            "core:datatype": _DATATYPE,
            "core:num_channels": _channels(design),
            "core:description": f"{MARK}: {design.dac_bits}-bit DAC words of {design.title}",
            "core:recorder": "cubeshape",
            "core:sha512": of_data.hexdigest(),
            "core:extensions": [_EXTENSION],
            **({} if sample_rate is None else {"core:sample_rate": sample_rate}),
            "cubeshape:design": design.digest,
            "cubeshape:dac_bits": design.dac_bits,
            "cubeshape:payload_bytes": size,
            "cubeshape:payload_sha256": of_payload.hexdigest(),
        }
        recording = sigmf.SigMFFile(global_info=facts)
        recording.add_capture(0)
        recording.validate()
        meta_file.write(f"{recording.dumps()}\n".encode())
        meta_file.flush()
    channels = _channels(design)
    return Recording(
        meta=meta, data=data, payload_bytes=size, channels=channels, samples=words // 2 // channels
    )


def decode(
    design: Design, recording: PathLike, output: PathLike, *, force: bool = False, progress: Progress = silent
) -> Recording:
    """Write the payload of a recording to `output`, only if it has the checksum that was encoded."""
    meta, data = _names(recording)
    size, checksum = _payload_facts(design, meta)
    # A payload cannot carry a mark, so only the same payload is replaced without `force`.
    check_replaceable(output, force=force, ours=lambda head: _digest(Path(output), "sha256") == checksum)
    symbols = design.layers * design.n
    codewords = _codewords(design, size)
    inverse, of_payload, intact = Inverse(design), hashlib.sha256(), False
    with _open(data, "recording") as source, suppress(_DamagedError):
        if (found := data.stat().st_size) < 4 * symbols * codewords:
            raise InputError(
                f"{data} is cut short: it has {found:,} of {4 * symbols * codewords:,} bytes; copy it again"
            )
        with replacing(output) as file:
            for start in range(0, size, _block_bytes(design)):
                length = min(_block_bytes(design), size - start)
                words = np.frombuffer(source.read(4 * symbols * _codewords(design, length)), "<i2")
                chunk = _to_bytes(design, inverse.symbols(words.reshape(-1, design.layers, design.n, 2)))[
                    :length
                ]
                file.write(chunk)
                of_payload.update(chunk)
                progress("decoding", start + length, size)
            if not (intact := of_payload.hexdigest() == checksum):
                raise _DamagedError
    channels = _channels(design)
    samples = codewords * symbols // channels
    return Recording(
        meta=meta, data=data, payload_bytes=size, channels=channels, samples=samples, intact=intact
    )


def _names(path: PathLike) -> tuple[Path, Path]:
    base = Path(path)
    if base.suffix in (".sigmf", ".sigmf-meta", ".sigmf-data"):
        base = base.with_suffix("")
    elif base.is_dir() and not Path(f"{base}.sigmf-meta").exists():
        raise InputError(f"{path} is a folder; give the recording's name, as in {base / 'burst'}")
    return Path(f"{base}.sigmf-meta"), Path(f"{base}.sigmf-data")


def _open(path: PathLike, what: str) -> BinaryIO:
    if Path(path).is_char_device():
        raise InputError(f"{path} is a device, which may never end; give a file or a pipe")
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read the {what} {path}: {error.strerror}; check the path") from None


def _channels(design: Design) -> int:
    """OFDM has one antenna, and its n words are consecutive samples."""
    return 1 if design.lattice.is_ofdm else design.n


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


def _global_facts(meta: Path) -> dict[str, Any]:
    text = decode_text(read_bytes(meta, "SigMF metadata file", _MAX_META))
    try:
        return dict(json.loads(text)["global"])
    except json.JSONDecodeError as error:
        raise InputError(
            f"{meta}, line {error.lineno}: this is not JSON ({error.msg}); copy it again"
        ) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{meta} is not SigMF metadata: it has no global object; check the path") from None


def _is_described(meta: Path, data: Path) -> bool:
    """Whether `data` is, unchanged, the recording that we described in `meta`."""
    try:
        facts = _global_facts(meta)
    except InputError:
        return False
    return "cubeshape:design" in facts and facts.get("core:sha512") == _digest(data, "sha512")


def _payload_facts(design: Design, meta: Path) -> tuple[int, str]:
    facts = _global_facts(meta)
    size, checksum, digest = (
        facts.get(f"cubeshape:{key}") for key in ("payload_bytes", "payload_sha256", "design")
    )
    extensions = facts.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        ours = isinstance(extension, dict) and extension.get("name") == _EXTENSION["name"]
        if ours and not str(extension.get("version")).startswith("1."):
            raise InputError(f"{meta} has a later version of the cubeshape extension; upgrade cubeshape")
    if type(size) is not int or size < 0 or not isinstance(checksum, str) or not isinstance(digest, str):
        raise InputError(
            f"{meta} lacks a valid cubeshape:design, :payload_bytes or :payload_sha256; "
            "give a recording from `cubeshape encode`"
        )
    if digest != design.digest:
        raise InputError(
            f"{meta} was encoded with another design ({digest[:12]!r}, not {design.digest[:12]!r}); "
            "give that design"
        )
    if (facts.get("core:datatype"), facts.get("core:num_channels", 1)) != (_DATATYPE, _channels(design)):
        raise InputError(
            f"{meta} does not describe {_channels(design)} channel(s) of {_DATATYPE}; convert it back"
        )
    return size, checksum
