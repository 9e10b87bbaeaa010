"""A recording's SigMF metadata, with the extension that docs/cubeshape.sigmf-ext.md defines."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cubeshape.golden import Design, InputError
from cubeshape.support.files import MARK, decode_text

DATATYPE = "ci16_le"
MAX_PACKET_BYTES = 1 << 16
_SHA256 = re.compile(r"[0-9a-fA-F]{64}")


@dataclass(frozen=True)
class Payload:
    """What the metadata says of a payload. The last two are only there if it was sent as packets."""

    size: int
    sha256: str
    packet_bytes: int | None = None
    packet_sum: str | None = None


def channel_count(design: Design) -> int:
    """OFDM has one antenna, and its n words are consecutive samples."""
    return 1 if design.lattice.is_ofdm else design.n


def describe(design: Design, payload: Payload, data_sha512: str, sample_rate: float | None) -> bytes:
    """The metadata file of a recording of `payload`."""
    import sigmf

    packets = payload.packet_bytes is not None
    facts = {
        "core:datatype": DATATYPE,
        "core:num_channels": channel_count(design),
        "core:description": f"{MARK}: {design.dac_bits}-bit DAC words of {design.title}",
        "core:recorder": "cubeshape",
        "core:sha512": data_sha512,
        "core:extensions": [
            {"name": "cubeshape", "version": "1.1.0" if packets else "1.0.0", "optional": True}
        ],
        "core:sample_rate": sample_rate,
        "cubeshape:design": design.digest,
        "cubeshape:dac_bits": design.dac_bits,
        "cubeshape:payload_bytes": payload.size,
        "cubeshape:payload_sha256": payload.sha256,
        "cubeshape:packet_bytes": payload.packet_bytes,
        "cubeshape:packet_sum": payload.packet_sum,
    }
    recording = sigmf.SigMFFile(global_info={key: value for key, value in facts.items() if value is not None})
    recording.add_capture(0)
    recording.validate()
    return f"{recording.dumps()}\n".encode()


def global_facts(meta: Path, content: bytes) -> dict[str, Any]:
    """The global object in the `content` of the file `meta`."""
    try:
        return dict(json.loads(decode_text(content), parse_float=_number)["global"])
    except json.JSONDecodeError as error:
        raise InputError(
            f"{meta}, line {error.lineno}: this is not JSON ({error.msg}); copy it again"
        ) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{meta} is not SigMF metadata: it has no global object; check the path") from None


def _number(text: str) -> float:
    """A tool that rewrites the metadata may spell 2 as 2.0."""
    value = float(text)
    return int(value) if value.is_integer() else value


def payload_facts(design: Design, meta: Path, facts: dict[str, Any]) -> Payload:
    """The payload that the global `facts` of the file `meta` describe, if `design` encoded it."""
    size, checksum, digest, packet_bytes, packet_sum = (
        facts.get(f"cubeshape:{key}")
        for key in ("payload_bytes", "payload_sha256", "design", "packet_bytes", "packet_sum")
    )
    extensions = facts.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        ours = isinstance(extension, dict) and extension.get("name") == "cubeshape"
        if ours and not str(extension.get("version")).startswith("1."):
            raise InputError(f"{meta} has a later version of the cubeshape extension; upgrade cubeshape")
    if type(size) is not int or size < 0 or not _is_sha256(checksum) or not isinstance(digest, str):
        sent = ", or name that with --sent if this is what was received of it" if design.modulator else ""
        raise InputError(
            f"{meta} lacks a valid cubeshape:design, :payload_bytes or :payload_sha256; "
            f"give a recording from `cubeshape encode`{sent}"
        )
    if digest != design.digest:
        raise InputError(
            f"{meta} was encoded with another design ({digest[:12]!r}, not {design.digest[:12]!r}); "
            "give that design"
        )
    if design.modulator is None:
        return Payload(size, str(checksum).lower())
    if (
        type(packet_bytes) is not int
        or not 1 <= packet_bytes <= MAX_PACKET_BYTES
        or not _is_sha256(packet_sum)
    ):
        raise InputError(f"{meta} lacks a valid cubeshape:packet_bytes or :packet_sum; copy it again")
    return Payload(size, str(checksum).lower(), packet_bytes, str(packet_sum).lower())


def _is_sha256(value: object) -> bool:
    return isinstance(value, str) and bool(_SHA256.fullmatch(value))
