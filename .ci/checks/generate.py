#!/usr/bin/env python3
"""tcpdump and tshark read every kind of generated capture without complaint."""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

# Each is written over IPv4 and IPv6, as headers and as whole packets.
KINDS = [
    "farima --hurst 0.9 --rate 20M --duration 300ms",
    "fgn --rate 50k --duration 10s",
    "fgn --rate 2M --packet-size 62 --variation 2 --duration 300ms",
    "poisson --packet-size 1514 --duration 1s",
    "onoff --alpha 1.2 --duration 3s",
    "flows --alpha 1.2 --rate 20M --duration 2s",
    # Enough flows to use every client port.
    "flows --alpha 1.9 --min-size 500 --flows 8000 --duration 1s",
    # Most flows are cut at one end or both.
    "flows --rate 20M --flow-rate 40k --duration 1s",
    "flows --syn-only --flows 2000 --duration 1s",
]

COMPLAINTS = (
    "_ws.malformed || _ws.expert.severity >= warning || tcp.analysis.flags"
    " || frame.time_delta < 0 || !(tcp || udp)"
    # Whole packets must be found right, and not merely not wrong.
    " || ip.checksum.status != 1"
    " || (frame.len == frame.cap_len && !(tcp.checksum.status == 1 || udp.checksum.status == 1))"
)
TCPDUMP_COMPLAINT = re.compile(r".*(incorrect|\bbad [a-z]|invalid|truncated|\[\||wrong).*")


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))}: exit {done.returncode}\n{done.stderr}")
    return done.stdout


def generate(line: str, *more: str | Path) -> str:
    return run(os.environ["NILOMETER"], "generate", *line.split(), *more)


def tshark(capture: Path, *arguments: str) -> list[str]:
    checksums = [f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "tcp", "udp")]
    return run("tshark", "-n", "-r", capture, *checksums, *arguments).splitlines()


def complaints(capture: Path) -> list[str]:
    dump = run("tcpdump", "-nvv", "-r", capture)
    found = [match[0] for match in map(TCPDUMP_COMPLAINT.match, dump.splitlines()) if match]
    return (found if dump else ["no packets"]) + tshark(capture, "-Y", COMPLAINTS)


def check_kinds(capture: Path) -> list[str]:
    failures = []
    for kind in KINDS:
        for form in ("", "--snaplen 0", "--ipv6", "--ipv6 --snaplen 0"):
            generate(f"{kind} {form}", "-o", capture)
            failures += [f"{kind} {form}: {line}" for line in complaints(capture)[:3]]
    return failures


def check_damage_is_seen(capture: Path) -> list[str]:
    generate("flows --duration 100ms --snaplen 0", "-o", capture)
    capture.write_bytes(capture.read_bytes()[:-1] + b"\x55")
    return [] if len(complaints(capture)) == 2 else ["a wrong checksum went unseen"]


def check_bins(capture: Path) -> list[str]:
    """A capture's bytes in each millisecond are the numbers that the same flags print."""
    failures = []
    for kind in ("farima --rate 30M", "flows --rate 30M", "onoff --rate 30M"):
        generate(f"{kind} --duration 1s", "-o", capture)
        found: Counter[int] = Counter()
        for line in tshark(capture, "-Tfields", "-eframe.time_relative", "-eframe.len"):
            time, length = line.split()
            found[int(time.replace(".", "")) // 1_000_000] += int(length)
        numbers = map(int, generate(f"{kind} --samples 1000").split())
        if max(found) != 1000 or any(abs(found[at] - x) > 1 for at, x in enumerate(numbers)):
            failures.append(f"{kind}: the capture's bins are not the numbers")
    return failures


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # tcpdump may give up root before it reads, and AppArmor lets it read only *.pcap.
        os.chmod(folder, 0o755)
        capture = Path(folder, "generated.pcap")
        failures = check_kinds(capture) + check_damage_is_seen(capture) + check_bins(capture)
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
