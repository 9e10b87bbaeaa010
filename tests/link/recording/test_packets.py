"""A modulator's recording, as it was sent and as receivers saw it."""

import json

import numpy as np
import pytest
import sigmf

from cubeshape.golden import InputError
from cubeshape.link.recording import decode, encode

PAYLOAD = np.random.default_rng(1).bytes(100)
PACKETS = [PAYLOAD[:40], PAYLOAD[40:80], PAYLOAD[80:]]
GAINS = np.array([[1, 0.3j], [-0.2, 0.9j], [0.5, 0.5]]) / 2000


@pytest.fixture
def link(designs, tmp_path):
    design = designs("modulators/golden")
    (tmp_path / "in.bin").write_bytes(PAYLOAD)
    sent = encode(design, tmp_path / "in.bin", tmp_path / "sent", packet_bytes=40)

    def receive(bursts, datatype="cf32_le", stored=np.complex64, keys=True, **options):
        samples = np.vstack([np.zeros((13, 2)), *bursts]) @ GAINS.T
        samples += np.random.default_rng(2).normal(scale=1e-3, size=(*samples.shape, 2)) @ [1, 1j]
        (samples if stored is np.complex64 else np.rint(samples.view(float) * 9000)).astype(stored).tofile(
            tmp_path / "got.sigmf-data"
        )
        facts = json.loads(sent.meta.read_text())["global"] if keys else {}
        facts |= {"core:datatype": datatype, "core:num_channels": 3}
        (tmp_path / "got.sigmf-meta").write_text(json.dumps({"global": facts}))
        (tmp_path / "out.bin").unlink(missing_ok=True)
        result = decode(design, tmp_path / "got", tmp_path / "out.bin", **options)
        assert (
            (tmp_path / "out.bin").read_bytes() == PAYLOAD if result else not (tmp_path / "out.bin").exists()
        )
        return result

    return design, sent, [design.modulate(packet) @ [1, 1j] for packet in PACKETS], receive


def test_the_recording_is_the_bursts_back_to_back(link, tmp_path):
    design, sent, bursts, _ = link
    np.testing.assert_array_equal(sigmf.fromfile(sent.meta, autoscale=False)[:], np.vstack(bursts))
    assert sent.packets == 3 and decode(design, sent.meta, tmp_path / "out.bin")
    assert (tmp_path / "out.bin").read_bytes() == PAYLOAD


def test_after_a_channel(link):
    _, sent, bursts, receive = link
    assert receive(bursts).channels == 3 and receive(bursts, "ci16_be", ">i2")
    assert receive(bursts, keys=False, sent=sent.meta, decoder="ml")
    with pytest.raises(InputError, match="--sent"):
        receive(bursts, keys=False)
    with pytest.raises(InputError, match="give complex samples"):
        receive(bursts, "rf32_le")


def test_each_way_of_losing_the_payload_is_named(link):
    design, _, (a, b, c), receive = link
    spoilt = b.copy()
    spoilt[-130:-100] *= -1
    for bursts, problem in [
        ([a, spoilt, c], "burst 1, at sample"),
        ([a, c], "1 of 3 packet(s) were lost"),
        ([b, a, c], "out of order"),
        ([a, b, b, c], "repeated or foreign"),
        ([a, design.modulate(bytes(40)) @ [1, 1j], c], "not those that were sent"),
    ]:
        result = receive(bursts)
        assert not result and len(result.problems) == 1 and problem in result.problems[0]


def test_an_empty_payload_is_one_packet(designs, tmp_path):
    design = designs("modulators/golden")
    (tmp_path / "in.bin").touch()
    sent = encode(design, tmp_path / "in.bin", tmp_path / "sent")
    assert decode(design, sent.meta, tmp_path / "out.bin").packets == 1 and (tmp_path / "out.bin").exists()
    sent.data.write_bytes(bytes(8000))
    assert not decode(design, sent.meta, tmp_path / "out.bin")
