"""A payload as a transmitter's DAC words in SigMF, and back. Both directions stream."""

import hashlib
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from cubeshape.golden import Design, InputError
from cubeshape.support.arguments import as_path, whole
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, check_replaceable, read_bytes, replacing
from cubeshape.support.progress import Progress, silent

from .metadata import MAX_PACKET_BYTES, Payload, channel_count, describe, global_facts, payload_facts
from .packets import PACKET_BYTES, PacketSum, Reception, packet_count, send_packets
from .storage import MAX_META, file_names, open_file, open_recording
from .words import check_words, read_words, send_words


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A SigMF recording that was written or decoded. It is true only if it is `intact`.

    Attributes:
        meta: Its metadata file, or the archive that holds it.
        data: Its data file, or that archive.
        payload_bytes: The length of the payload.
        channels: One for each antenna, or for each receiver.
        samples: The samples in each channel.
        intact: False if the decoded payload is not the one that was encoded.
        packets: The packets that the payload was cut into; 0 for a design without a modulator.
        problems: The bursts that failed, and whether packets were lost, repeated or out of order.
    """

    meta: Path
    data: Path
    payload_bytes: int
    channels: int
    samples: int
    intact: bool = True
    packets: int = 0
    problems: tuple[str, ...] = ()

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
    packet_bytes: int | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Recording:
    """Write a file as a SigMF recording of the modulator's bursts, or else of the transmitter's words.

    Args:
        design: The transmitter.
        payload: Any file.
        output: The recording's name, to which .sigmf-meta and .sigmf-data are added.
        sample_rate: In samples a second. It is only noted in the metadata.
        packet_bytes: The payload in each of a modulator's bursts: up to 65,536, and 1,024 by default.
        force: Replace files that cubeshape did not write.
        progress: Called with a stage, the bytes done and the bytes in all.
    """
    _check_arguments(design, progress, {"--packet-bytes": packet_bytes})
    if sample_rate is not None:
        in_range = isinstance(sample_rate, Real) and 1 <= sample_rate <= 1e12
        require(in_range, f"the sample rate is {sample_rate!r:.40}; give 1 to 1e12 samples a second")
        sample_rate = float(sample_rate)
    if design.modulator:
        packet_bytes = whole(
            PACKET_BYTES if packet_bytes is None else packet_bytes, "packet_bytes", 1, MAX_PACKET_BYTES
        )
    payload = as_path(payload, "payload")
    meta, data = file_names(as_path(output, "output"))
    check_replaceable(meta, force=force)
    check_replaceable(data, force=force, ours=lambda head: _is_described(meta, data))
    of_payload, of_data, of_packets = hashlib.sha256(), hashlib.sha512(), PacketSum()
    size = words = 0
    with open_file(payload, "payload") as source, replacing(meta) as meta_file, replacing(data) as data_file:
        total = payload.stat().st_size
        pieces = (
            send_packets(design, source, packet_bytes, of_packets)
            if packet_bytes
            else send_words(design, source)
        )
        for piece, sent in pieces:
            content = sent.astype("<i2").tobytes()
            data_file.write(content)
            of_data.update(content)
            of_payload.update(piece)
            size, words = size + len(piece), words + sent.size
            progress("encoding", size, max(total, size))
        facts = Payload(size, of_payload.hexdigest(), packet_bytes, str(of_packets) if packet_bytes else None)
        meta_file.write(describe(design, facts, of_data.hexdigest(), sample_rate))
        meta_file.flush()
    channels = channel_count(design)
    return Recording(
        meta=meta,
        data=data,
        payload_bytes=size,
        channels=channels,
        samples=words // 2 // channels,
        packets=packet_count(facts),
    )


def decode(
    design: Design,
    recording: PathLike,
    output: PathLike,
    *,
    sent: PathLike | None = None,
    decoder: str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Recording:
    """Write the payload of a recording, only if it has the checksum that `encode` noted.

    A modulator's recording goes through the receiver, so it may have passed a channel.

    Args:
        design: The design that encoded it.
        recording: Its name, either of its two files, or a .sigmf archive that holds it.
        output: The file for the payload.
        sent: The recording that `encode` wrote, if a received one does not have its `cubeshape:` keys.
        decoder: The receiver's: "lattice", the default, or "ml".
        force: Replace a file that holds anything else.
        progress: Called with a stage, how much is done, and how much there is.

    Returns:
        The recording, which is false if the payload is not whole. Nothing was written then.
    """
    _check_arguments(design, progress, {"--sent": sent, "--decoder": decoder})
    output = as_path(output, "output")
    with ExitStack() as stack:
        stored = open_recording(as_path(recording, "recording"), stack)
        origin = stored if sent is None else open_recording(as_path(sent, "sent recording"), stack)
        facts = global_facts(stored.meta, stored.metadata)
        payload = payload_facts(design, origin.meta, global_facts(origin.meta, origin.metadata))
        # A payload cannot carry a mark, so only the same payload is replaced without `force`.
        check_replaceable(output, force=force, ours=lambda head: _digest(output, "sha256") == payload.sha256)
        if design.modulator:
            reception = Reception(stored, facts, payload)
            channels, samples = reception.channels, reception.samples
            packets = reception.packets(design, "lattice" if decoder is None else decoder, progress)
            intact = _write_if_whole(packets, payload, output, silent)
            problems = tuple(reception.problems(intact))
        else:
            channels, samples = channel_count(design), check_words(design, stored, facts, payload.size)
            intact = _write_if_whole(read_words(design, stored, payload.size), payload, output, progress)
            problems = ()
    return Recording(
        meta=stored.meta,
        data=stored.data,
        payload_bytes=payload.size,
        channels=channels,
        samples=samples,
        intact=intact,
        packets=packet_count(payload),
        problems=problems,
    )


def _check_arguments(design: Design, progress: object, modulator_only: dict[str, object]) -> None:
    cure = "give a Design from Design.load(path)"
    require(isinstance(design, Design), f"the design is a {type(design).__name__}; {cure}")
    require(callable(progress), f"progress is {progress!r:.60}; give a function of (stage, done, total)")
    for option, value in modulator_only.items():
        require(
            value is None or design.modulator, f"{option} needs a modulator; make the design with --rolloff"
        )


def _write_if_whole(pieces: Iterable[bytes], payload: Payload, output: Path, progress: Progress) -> bool:
    checksum, size, count = hashlib.sha256(), 0, 0
    with suppress(_DamagedError):
        with replacing(output) as file:
            for piece in pieces:
                file.write(piece)
                checksum.update(piece)
                size, count = size + len(piece), count + 1
                progress("decoding", size, payload.size)
            # No packet at all is not the one empty packet of an empty payload.
            if checksum.hexdigest() != payload.sha256 or (payload.packet_bytes and not count):
                raise _DamagedError
        return True
    return False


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
