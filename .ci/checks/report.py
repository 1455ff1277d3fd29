#!/usr/bin/env python3
"""Chromium opens each kind of report and uses it. What it shows must be what the packets say."""

import csv
import json
import math
import random
import re
import shutil
import struct
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import BELLCORE, NILOMETER, ROOT, SAMPLE, Check, attempt, conclude, result, run, shared

RATES = ["Peak rate by time scale", *["The traffic, per"] * 4, *["Poisson, per"] * 4]
HURST = ["Variance-time", "Log-scale diagram"]
TAIL = ["distribution", "Hill plot", "Q-Q"]
BUFFER = ["Loss against buffer", "Rate against buffer"]
HOSTILE = "</script><img src=x onerror=document.title=1>"
UNITS = {"%": 0.01, "B": 1, "kB": 1e3, "MB": 1e6, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60}
UNITS |= {"bit/s": 1, "kbit/s": 1e3, "Mbit/s": 1e6, "Gbit/s": 1e9}

# The planted capture: 20 s on 70 interfaces, with a gap of two hours in the middle, and one burst.
LINK_BYTES_PER_MS, BURST_MS, SENDERS, GAP = 12_500, 3_456, 40, range(10_000, 7_210_000)

Look = dict[str, Any]


@dataclass
class Visit:
    looks: list[Look]
    requests: list[str]
    errors: list[str]
    clipboard: str


def browse(folder: Path, visits: list[tuple[Path, dict[str, Any], list[str]]]) -> list[Visit]:
    """Each visit has a page, the browser's options, and steps such as `hover 0.5`."""
    plan = [
        {"path": str(page), "options": how, "steps": [it.partition(" ")[::2] for it in steps]}
        for page, how, steps in visits
    ]
    chromium = Path(shutil.which("chromium") or "chromium")
    return [Visit(**it) for it in json.loads(run("node", folder / "report.mjs", chromium, input=json.dumps(plan)))]


def write_page(page: Path, *command: str | Path) -> Path:
    run(Path(NILOMETER), *command, "--html", page)
    return page


def shows(text: str, value: float) -> bool:
    """Whether `text`, such as `12.3 kB`, is `value` to three digits."""
    number, unit = re.findall(r"([\d.,]+) ?(.*)", text)[0]
    return math.isclose(float(number.replace(",", "")) * UNITS.get(unit, 1), value, rel_tol=0.0051)


def millis(period: str) -> range:
    start, end = (round(1000 * float(it)) for it in re.findall(r"([\d.]+) s", period)[:2])
    return range(start, end)


def script_types(folder: Path) -> Iterator[Check]:
    scripts = sorted((ROOT / "src/report/script").glob("*.js"))
    mistake = folder / "mistake.js"
    mistake.write_text('formatRate("fast");')
    tsc = folder / "node_modules/.bin/tsc", "--noEmit --allowJs --checkJs --strict --target es2023"
    done = attempt(*tsc, *scripts, mistake)
    errors = done.stdout.splitlines()
    yield (
        f"tsc finds a planted mistake, and no other {errors[1:] or ''}",
        len(errors) == 1 and mistake.name in errors[0],
    )


def every_kind(folder: Path) -> Iterator[Check]:
    empty, tiny = shared("captures/pcap-empty.pcap"), shared("captures/link-sll2.pcap")
    marked_up = Path(shutil.copy(tiny, folder / "<img src=x onerror=alert(1)>.pcap"))
    cases: list[tuple[str, Path, list[str]]] = [
        ("analyze --link-rate 20M", SAMPLE, [*RATES, "Backlog", *HURST, "Autocorrelation", *TAIL]),
        ("analyze", shared(BELLCORE), [*RATES, *HURST, "Autocorrelation"]),
        ("size --rate 20M --loss 1e-3 --rtt 20ms", SAMPLE, [*BUFFER, *RATES, *HURST]),
        ("size", shared(BELLCORE), [*BUFFER, *RATES, *HURST]),
        ("hurst", shared("series/nile-minima.txt"), [*HURST, "Autocorrelation"]),
        ("tail", shared("series/moby-dick-word-counts.txt"), TAIL),
        *((command, capture, []) for command in ("analyze", "size") for capture in (empty, marked_up)),
    ]
    pages = [write_page(folder / f"{number}.html", *case[:2]) for number, case in enumerate(cases)]
    control = folder / "control.html"
    control.write_text('<img src="missing.png" width="500">')

    phone = {"viewport": {"width": 360, "height": 740}}
    *seen, flawed = browse(folder, [(page, phone, []) for page in (*pages, control)])
    yield (
        "a page that loads a wide picture is caught",
        all((flawed.requests, flawed.errors, flawed.looks[0]["overflow"] > 0)),
    )
    for page, visit, (command, source, expected) in zip(pages, seen, cases, strict=True):
        (look,) = visit.looks
        missing = {it for it in expected if sum(it in title for title in look["plots"]) < expected.count(it)}
        flaws = [*missing, *visit.requests, *visit.errors, *["wider than a phone"] * (look["overflow"] > 0)]
        whole = source.name in look["text"] and page.stat().st_size < 2_000_000
        yield f"{command} {source.name}: {len(look['plots'])} plots {flaws or ''}", whole and not flaws


def plant(capture: Path) -> dict[str, Counter[int]]:
    """Writes the capture, and returns the bytes in each millisecond, of all and of the first interface."""

    def block(kind: int, body: bytes) -> bytes:
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    def interface(name: str) -> bytes:
        return block(1, struct.pack("<HHIHH", 101, 0, 0, 2, len(name)) + name.encode())

    draw = random.Random(1)
    times = [0, 1000 * GAP.start - 1, 1000 * GAP.start, *(draw.randrange(20_000_000) for _ in range(200_000))]
    times = [it + 1000 * len(GAP) * (it >= 1000 * GAP.start) for it in times]
    packets = [(it, draw.randrange(70) * (draw.random() > 0.1), draw.randint(60, 1500), 200) for it in times]
    packets += [(1000 * BURST_MS + 5 * at, 0, 1500, 1 + at % SENDERS) for at in range(800)]
    blocks = [block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)), interface(HOSTILE)]
    blocks += [interface(f"eth{number}") for number in range(1, 70)]
    bins: dict[str, Counter[int]] = {"all traffic": Counter(), HOSTILE: Counter()}
    for place, (micros, number, length, sender) in enumerate(sorted(packets)):
        addresses = bytes([10, 0, 1, sender, 10, 0, 0, 9 if sender <= SENDERS else 100 + number])
        headers = struct.pack(
            "!HHHHBBH8sHHHH", 0x4500, length, place % 65536, 0, 64, 17, 0, addresses, 5000, 9, length - 20, 0
        )
        high, low = divmod(1_700_000_000_000_000 + micros, 1 << 32)
        blocks.append(block(6, struct.pack("<IIIII", number, high, low, len(headers), length) + headers))
        bins["all traffic"][micros // 1000] += length
        bins[HOSTILE][micros // 1000] += length * (number == 0)
    capture.write_bytes(b"".join(blocks))
    return bins


def is_true_to(bins: dict[str, Counter[int]], look: Look) -> bool:
    """Whether the values under the cursor are those of the `bins`, with Lindley's backlog."""
    period, (header, *rows) = millis(look["period"]), look["readout"]
    found = {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}
    for name, series in bins.items():
        backlogs = [0]
        for at in range(GAP.stop if period.start >= GAP.stop else 0, period.stop):
            backlogs.append(max(0, backlogs[-1] + series[at] - LINK_BYTES_PER_MS))
        amounts = [series[at] for at in period]
        mean = 8000 * sum(amounts) / len(period)
        true = {"mean": mean, "rate": mean, "peak": 8000 * max(amounts), "bytes": amounts[0]}
        true["backlog"] = max(backlogs[-len(period) :])
        if len(found[name]) != 3 or not all(shows(text, true[column]) for column, text in found[name].items()):
            return False
    return True


def timeline(folder: Path) -> Iterator[Check]:
    capture = folder / "planted.pcapng"
    bins, command = plant(capture), ("analyze --by interface --link-rate 100M", capture)
    page, worst = write_page(folder / "planted.html", *command), result(*command)["bursts"][0]
    yield f"65 classes take {page.stat().st_size:,} bytes", page.stat().st_size < 2_000_000
    injected, altered = folder / "injected.html", folder / "altered.html"
    injected.write_text(page.read_text().replace("<main>", f"<main><script>document.title=1{HOSTILE}"))
    altered.write_text(page.read_text().replace("const SECOND", "const  SECOND"))

    hovers = [f"hover {share}" for share in (0.02, 0.175, 0.19, 0.6, 0.999)]
    phone = {"viewport": {"width": 360, "height": 740}, "hasTouch": True, "colorScheme": "dark"}
    visits = browse(
        folder,
        [
            (
                page,
                {},
                [*hovers, "drag 0.15 0.2", *hovers, "hover 0.5", "wheel -120", "double 0.5", "click .mark >> text=1"],
            ),
            (page, {}, ["focus .chart", "keys p + + + + + + + +", "keys ArrowRight", "keys 0", "keys 1", "keys p"]),
            (page, {}, ["focus .choice", "keys Enter", "focus .open .copy button", "keys Space"]),
            (page, {}, ["click [name=none]", "click .series label >> nth=1", "hover 0.3", "click [name=every]"]),
            (page, phone, ["tap 0.3", "click .choice", "tap 0.5"]),
            (page, {"colorScheme": "dark"}, ["print"]),
            (page, {"javaScriptEnabled": False}, []),
            (injected, {}, []),
            (altered, {}, []),
        ],
    )
    mouse, keys, copy, classes, touch, printed, off, attacked, tampered = (it.looks for it in visits)
    yield "no visit meets an error or the network", not any(it.errors or it.requests for it in visits[:-2])

    whole, dragged, wheeled = (millis(mouse[at]["extent"]) for at in (0, 6, 13))
    yield f"the whole is {mouse[0]['extent']}", whole.start == 0 and abs(whole.stop - GAP.stop - 10_000) < 100
    yield f"a drag zooms to {mouse[6]['extent']}", abs(dragged.start - 3000) < 50 and abs(dragged.stop - 4000) < 50
    yield (
        "the wheel halves that, and a double click goes back",
        abs(len(wheeled) - 500) < 50 and mouse[14]["extent"] == mouse[0]["extent"],
    )
    for look in (*mouse[1:6], *mouse[7:12], keys[2], keys[3], keys[6], touch[1], touch[3]):
        yield f"{look['period']}: {look['readout'][1][1:]}", is_true_to(bins, look)
    peak, following = (millis(keys[at]["period"]) for at in (2, 3))
    yield (
        "keys find the fullest bin, and the next",
        list(peak) == [bins["all traffic"].most_common(1)[0][0]] == [following.start - 1],
    )
    yield "0 goes back to the whole", keys[4]["extent"] == keys[0]["extent"]

    senders = {f"10.0.1.{1 + it}" for it in range(SENDERS)}
    for way, look in {"its mark": mouse[15], "a key": keys[5], "its button": copy[2], "touch": touch[2]}.items():
        named = set(re.findall(r"10\.0\.1\.\d+", str(look["flows"])))
        is_close = BURST_MS in millis(look["extent"]) and look["extent"].endswith("steps of 1 ms.")
        is_shown = len(named & senders) >= 5 and look["filters"] == [worst["wireshark_filter"]]
        yield f"the burst is chosen by {way}: {look['extent']}", is_close and is_shown and not mouse[0]["flows"]
    yield "its filter is copied", visits[2].clipboard == worst["wireshark_filter"]

    yield "classes are switched on and off", [it["curves"] // 2 for it in classes] == [4, 1, 2, 2, 66]
    yield "a hostile name stays text", [row[0] for row in classes[3]["readout"][1:]] == list(bins)
    yield "a phone's page does not scroll sideways", all(it["overflow"] <= 0 for it in touch)
    yield "dark mode is dark, but not on paper", printed[0]["paper"] != printed[1]["paper"] == mouse[0]["paper"]

    findings = mouse[0]["text"].split("Timeline")[0].split()
    for way, look in {"printed": printed[1], "without scripts": off[0], "with an altered script": tampered[0]}.items():
        has_plots = all(
            any(title in plot for plot in look["plots"]) for title in ("mark the worst", "Backlog over time")
        )
        has_words = look["text"].split()[: len(findings)] == findings and worst["wireshark_filter"] in look["filters"]
        yield f"{way}, it has its findings, plots and bursts", has_plots and has_words and not look["curves"]
    refusals = sum("Content Security Policy" in it for it in visits[-2].errors)
    yield (
        f"the policy makes {refusals} refusals of injected markup",
        refusals >= 2 and attacked[0]["title"] == mouse[0]["title"],
    )


def exported(folder: Path) -> Iterator[Check]:
    page = write_page(folder / "sample.html", "analyze", SAMPLE, "--export", folder)
    with (folder / "bins.csv").open() as rows:
        amounts = [int(row["bytes"]) for row in csv.DictReader(rows)]
    (visit,) = browse(folder, [(page, {}, ["focus .chart", "keys p" + " +" * 12, *["keys ArrowLeft"] * 20])])
    found = [(millis(look["period"]), look["readout"][1][2]) for look in visit.looks[2:]]
    is_same = all(len(period) == 1 and text == f"{amounts[period.start]:,}" for period, text in found)
    yield f"{len(found)} bins of the sample are those of --export", is_same and len(set(found)) == len(found)


def trade(folder: Path) -> Iterator[Check]:
    def size(flags: str) -> dict[str, Any]:
        found: dict[str, Any] = next(
            it for it in result("size --to 60s", SAMPLE, flags)["classes"] if it["name"] == "out"
        )
        return found

    question = "--rate 20M --loss 1e-3 --tcp cubic"
    page = write_page(folder / "trade.html", "size --to 60s", SAMPLE, question)
    steps = ["focus #rate", "keys ArrowLeft Tab Home ArrowRight", "click .map tbody tr:first-child td >> nth=5"]
    used, off = browse(
        folder, [(page, {}, [*steps, "focus #figure", "keys End"]), (page, {"javaScriptEnabled": False}, [])]
    )
    first, _, by_keys, by_click, _, other = used.looks
    answer = size(question)
    is_answer = first["flags"] == f"--rate 20M --buffer {answer['buffer_bytes']}" and shows(
        first["marked"], answer["loss"]
    )
    yield f"the trade opens on the answer, {first['flags']}", is_answer and not used.errors
    yield "without scripts, its table is there", off.looks[0]["marked"] == first["marked"]
    yield "keys move along it", by_keys["flags"] == "--rate 15M --buffer 8192"
    for look in (by_keys, by_click):
        asked, rows = size(f"{look['flags']} --tcp cubic"), {row[0]: row[1:] for row in look["outcome"]}
        tcp = next(it for it in asked["tcp"]["by_buffer"] if it["buffer_bytes"] == asked["buffer_bytes"])
        true = [
            (rows["Loss"][0], asked["replay"]["dropped_packets"] / asked["replay"]["packets"]),
            (rows["p99 delay"][0], asked["replay"]["delay_seconds"]["p99"]),
            (rows["Loss"][1], tcp["loss"]),
            (rows["Worst delay"][1], tcp["max_delay_seconds"]),
            (rows["Mean transfer"][1], tcp["completion_seconds"]["mean"]),
        ]
        yield f"size {look['flags']} also gives {[it[0] for it in true]}", all(shows(*it) for it in true)
    yield "the table shows the figure that is chosen", other["marked"] == other["outcome"][-1][2] != by_click["marked"]


def checks(folder: Path) -> Iterator[Check]:
    run("npm install --no-audit --no-fund --prefix", folder, "playwright-core@1 typescript@5")
    shutil.copy(Path(__file__).with_name("report.mjs"), folder)
    for group in (script_types, every_kind, timeline, exported, trade):
        yield from group(folder)


with tempfile.TemporaryDirectory() as scratch:
    conclude(checks(Path(scratch)))
