#!/usr/bin/env python3
"""A burst that is planted among 200,000 packets is named, selected by tshark, and saved: from a file, and live."""

import json
import random
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from harness import (
    NILOMETER,
    SAMPLE,
    Check,
    background,
    conclude,
    connect,
    eventually,
    fetch,
    inside,
    namespace,
    result,
    run,
    scrape,
    sender,
)

OURS = Path(NILOMETER)
START_NANOS = 1_700_000_000 * 10**9
PAYLOAD = b"confidential"
# The planted packets go to this port, and each has a source port of its sender's.
PORT = 9
SENDERS = [f"192.0.2.{host}" for host in range(1, 11)] + [f"2001:db8::{host:x}" for host in range(1, 3)]
PLANTED = 600
RECORDING, FULL = "127.0.0.1:10622", "127.0.0.1:10623"


def datagram(source: str, destination: str, port: int, length: int) -> bytes:
    addresses = ip_address(source).packed + ip_address(destination).packed
    if len(addresses) == 8:
        header = b"\x08\x00" + struct.pack("!BxH4xBB2x", 0x45, length - 14, 64, 17) + addresses
    else:
        header = b"\x86\xdd" + struct.pack("!B3xHBB", 0x60, length - 54, 17, 64) + addresses
    udp = struct.pack("!HHH2x", 5000, port, length - 12 - len(header))
    return (bytes.fromhex("020000000002 020000000001") + header + udp + PAYLOAD).ljust(length, b"\0")


def planted() -> list[bytes]:
    frames = [datagram(it, "2001:db8::99" if ":" in it else "192.0.2.99", PORT, 1400) for it in SENDERS]
    return frames * (PLANTED // len(frames))


def others() -> list[bytes]:
    pick = random.Random(1)
    frames = [datagram(f"198.51.100.{n % 200}", f"203.0.113.{n // 10}", 53, 80 + n % 90) for n in range(2000)]
    return pick.choices(frames, k=200_000)


def tshark(capture: str | Path, display_filter: str) -> list[int]:
    """The lengths of the frames that it selects."""
    options = "-n --disable-protocol dns -T fields -e frame.len -Y"
    return [int(line) for line in run("tshark -r", Path(capture), options, Path(display_filter)).split()]


def holds(what: str, burst: dict[str, Any], capture: str | Path, most_others: int) -> Iterator[Check]:
    named = {flow["flow"].split()[1].rsplit(":", 1)[0].strip("[]") for flow in burst["flows"]}
    yield f"{what}: {burst['description']}", named == set(SENDERS) and burst["shape"] == "many_to_one"
    selected = tshark(capture, burst["wireshark_filter"])
    is_just_it = selected.count(1400) == PLANTED and len(selected) <= PLANTED + most_others
    yield f"{what}: tshark selects {len(selected)} frames", is_just_it
    file = Path(burst["file"])
    saved = tshark(file, f"udp.dstport == {PORT}")
    is_private = PAYLOAD not in file.read_bytes() and file.stat().st_mode & 0o777 == 0o600
    yield f"{what}: {file.stat().st_size} bytes hold {len(saved)} of it", len(saved) == PLANTED and is_private


def from_a_file(folder: Path) -> Iterator[Check]:
    pick, capture = random.Random(2), folder / "planted.pcap"
    records = [(pick.randrange(20 * 10**9), frame) for frame in others()]
    records += [(7_654_321_987 + 2003 * at, frame) for at, frame in enumerate(planted())]
    with capture.open("wb") as out:
        out.write(struct.pack("<IHH8xII", 0xA1B23C4D, 2, 4, 128, 1))
        for nanos, frame in sorted(records):
            kept = frame[:128]
            out.write(struct.pack("<IIII", *divmod(START_NANOS + nanos, 10**9), len(kept), len(frame)) + kept)
    for link in ("", "--link-rate 100M"):
        worst = result("analyze", capture, link, "--save-bursts", folder / "saved")["bursts"][0]
        # The others come at 10 a millisecond, and the burst lasts 1.2.
        yield from holds(f"analyze {link}", worst, capture, 30)

    # Each direction has its own bursts, among the packets of the other.
    run("zstd -qd -o", folder / "sample.pcap", SAMPLE)
    for direction in result("analyze --link-rate 20M", SAMPLE)["classes"]:
        worst = direction["bursts"][0]
        selected = tshark(folder / "sample.pcap", worst["wireshark_filter"])
        found = (len(selected), sum(selected))
        yield f"the sample's worst burst {direction['name']}: {found}", found == (worst["packets"], worst["bytes"])

    # Several link types need pcapng.
    run("editcap -C 14 -T rawip", capture, folder / "raw.pcap")
    worst = result("analyze", capture, folder / "raw.pcap", "--save-bursts", folder / "saved")["bursts"][0]
    saved = tshark(worst["file"], f"{worst['wireshark_filter']} && udp.dstport == {PORT}")
    yield f"two link types: {len(saved)} saved", len(saved) == 2 * PLANTED


def send(near: str) -> None:
    frames, burst = others(), planted()
    with sender(near, "wire") as raw:
        for at in range(0, len(frames), 20):
            for frame in frames[at : at + 20] + (burst if at == 120_000 else []):
                raw.send(frame)
            time.sleep(0.0005)


def live(folder: Path, near: str) -> Iterator[Check]:
    monitor: list[str | Path] = [OURS, "monitor -i wire --link-rate 100M --buffer 100kB --save-bursts"]
    log, seen, full = folder / "log", folder / "seen.pcap", folder / "full"
    with (
        log.open("w") as out,
        background(*monitor, folder / "recorded", "--listen", RECORDING, stdout=out),
        background(*monitor, full, "--listen", FULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as stopped,
        background("tcpdump -i wire -s 128 -B 65536 -U -Z root --nano -w", seen, stderr=subprocess.PIPE) as tcpdump,
    ):
        assert tcpdump.stderr and stopped.stderr
        tcpdump.stderr.readline()
        for address in (RECORDING, FULL):
            eventually(partial(scrape, address))
        send(near)
        overflows = 'bursts_saved_total{source="wire",reason="overflow"}'
        yield "live: the counter has it", bool(eventually(lambda: scrape(RECORDING)[overflows] >= 1))
        eventually(lambda: scrape(RECORDING)['packets_total{source="wire"}'] == 200_000 + PLANTED)
        served = fetch(f"http://{RECORDING}/") + fetch(f"http://{RECORDING}/metrics")
        yield "live: the server shows no address", "192.0.2." not in served and "2001:db8" not in served

        samples = eventually(lambda: (it := scrape(FULL))['recorder_up{source="wire"}'] == 0 and it) or {}
        yield "a full disk stops the recorder and not the monitor", samples.get('source_up{source="wire"}') == 1
        stopped.terminate()
        yield "it says so", "No space left" in stopped.stderr.read()
        yield "it leaves no part of a file", not any(it.name.startswith(".") for it in full.iterdir())
    worst = max(map(json.loads, log.read_text().splitlines()), key=lambda line: line["dropped_packets"])
    # The queue may have been busy with the others when it came, and a sender that is held up lets more in.
    yield from holds("live", worst, seen, 200)


def checks() -> Iterator[Check]:
    with tempfile.TemporaryDirectory() as name, namespace("near") as near, namespace("far") as far:
        folder = Path(name)
        yield from from_a_file(folder)
        connect(near, far, "wire")
        (folder / "full").mkdir()
        run("mount -t tmpfs -o size=16k tmpfs", folder / "full")
        try:
            with inside(far):
                yield from live(folder, near)
        finally:
            run("umount", folder / "full")


conclude(checks())
