#!/usr/bin/env python3
"""`hurst` gives the published figures for the real series in ../shared/series."""

import json
import lzma
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

SERIES = Path(os.environ.get("SHARED", "../shared")) / "series"
failures: list[str] = []


def hurst(source: Path | str, *flags: str, stdin: str | None = None) -> dict[str, Any]:
    command = [os.environ["NILOMETER"], "hurst", str(source), "--json", *flags]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)}: exit {done.returncode}\n{done.stderr}")
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def expect(what: str, found: object, holds: bool) -> None:
    print(f"{'ok    ' if holds else 'FAILED'} {what}: {found}")
    if not holds:
        failures.append(what)


def between(what: str, found: float | None, low: float, high: float) -> None:
    expect(f"{what}, {low:g} to {high:g}", found, found is not None and low <= found <= high)


def near(what: str, found: float | None, published: float, within: float) -> None:
    between(what, found, published - within, published + within)


def verdict(what: str, result: dict[str, Any], expected: str) -> None:
    expect(f"{what} is {expected}", result["verdict"], result["verdict"] == expected)


def bytes_per_bin(trace: Path, seconds: float) -> str:
    with lzma.open(trace, "rt") as lines:
        packets = [(int(float(time) / seconds), int(size)) for time, size in map(str.split, lines)]
    bins = [0] * (max(at for at, _ in packets) + 1)
    for at, size in packets:
        bins[at] += size
    return "".join(f"{total}\n" for total in bins)


for width in (0.001, 0.01):
    series = bytes_per_bin(SERIES / "bellcore-paug89-first-252s.trace.txt.xz", width)
    between(f"Bellcore bytes per {width} s", hurst("-", stdin=series)["h"], 0.72, 0.90)

bellcore = hurst(SERIES / "bellcore-paug89-packets-per-10ms.txt.xz")
verdict("Bellcore packets", bellcore, "long_range")
between("Bellcore packets", bellcore["h"], 0.75, 0.92)
near("Bellcore packets, Whittle", bellcore["methods"]["whittle"]["h"], 0.834, 0.005)

nile = hurst(SERIES / "nile-minima.txt")
near("Nile, Whittle", nile["methods"]["whittle"]["h"], 0.837, 0.005)
verdict("Nile", nile, "long_range")

verdict("ISP link", hurst(SERIES / "isp-link-per-5min.txt"), "nonstationary")

jain = hurst(SERIES / "jain-50-farima-values.txt", "--scales", "1..10")
plain = jain["methods"]["aggregated_variance"]
near("Jain, plain H", plain["uncorrected_h"], 0.789, 0.001)
VARIANCES = [1.086, 0.690, 0.710, 0.669, 0.605, 0.441, 0.498, 0.436, 0.441, 0.369]
for scale, variance in zip(plain["scales"], VARIANCES, strict=True):
    near(f"Jain, variance at m = {scale['m']}", scale["variance"], variance, 0.001)

sys.exit(f"failed: {'; '.join(failures)}" if failures else 0)
