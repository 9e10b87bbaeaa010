"""A recording's SigMF metadata, with the extension that docs/cubeshape.sigmf-ext.md defines."""

import json
from pathlib import Path
from typing import Any

from cubeshape.golden import Design, InputError
from cubeshape.support.files import MARK, decode_text

_EXTENSION = {"name": "cubeshape", "version": "1.0.0", "optional": True}
_DATATYPE = "ci16_le"


def channel_count(design: Design) -> int:
    """OFDM has one antenna, and its n words are consecutive samples."""
    return 1 if design.lattice.is_ofdm else design.n


def describe(
    design: Design, size: int, payload_sha256: str, data_sha512: str, sample_rate: float | None
) -> bytes:
    """The metadata file for a payload of `size` bytes."""
    import sigmf

    facts = {
        "core:datatype": _DATATYPE,
        "core:num_channels": channel_count(design),
        "core:description": f"{MARK}: {design.dac_bits}-bit DAC words of {design.title}",
        "core:recorder": "cubeshape",
        "core:sha512": data_sha512,
        "core:extensions": [_EXTENSION],
        **({} if sample_rate is None else {"core:sample_rate": sample_rate}),
        "cubeshape:design": design.digest,
        "cubeshape:dac_bits": design.dac_bits,
        "cubeshape:payload_bytes": size,
        "cubeshape:payload_sha256": payload_sha256,
    }
    recording = sigmf.SigMFFile(global_info=facts)
    recording.add_capture(0)
    recording.validate()
    return f"{recording.dumps()}\n".encode()


def global_facts(meta: Path, content: bytes) -> dict[str, Any]:
    """The global object in the `content` of the file `meta`."""
    text = decode_text(content)
    try:
        return dict(json.loads(text)["global"])
    except json.JSONDecodeError as error:
        raise InputError(
            f"{meta}, line {error.lineno}: this is not JSON ({error.msg}); copy it again"
        ) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{meta} is not SigMF metadata: it has no global object; check the path") from None


def payload_facts(design: Design, meta: Path, content: bytes) -> tuple[int, str]:
    """The length and the SHA-256 of the payload, from the `content` of a metadata file of `design`."""
    facts = global_facts(meta, content)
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
    if (facts.get("core:datatype"), facts.get("core:num_channels", 1)) != (_DATATYPE, channel_count(design)):
        raise InputError(
            f"{meta} does not describe {channel_count(design)} channel(s) of {_DATATYPE}; convert it back"
        )
    return size, checksum
