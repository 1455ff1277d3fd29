#!/usr/bin/env python3
"""Prometheus scrapes a replay and answers every query of the dashboard, which fits Grafana's types."""

import json
import shutil
import subprocess
import tempfile
import urllib.parse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from harness import (
    NILOMETER,
    ROOT,
    SAMPLE,
    Check,
    attempt,
    background,
    conclude,
    eventually,
    fetch,
    free_address,
    inside,
    namespace,
    result,
    run,
    scrape,
    shared,
)

RULES = ROOT / "grafana/prometheus"
DASHBOARD = (ROOT / "grafana/dashboards/nilometer.json").read_text()
VARIABLES = {"$instance": ".*", "$source": ".*", "$__rate_interval": "20s"}
SPEED = 10
REPLAY = '{source="trace.pcap"}'

# JSON has the values of enums, where the package's types want the enums themselves.
TYPED = """
import type { AnnotationQuery, Dashboard } from "@grafana/schema";
type Plain<T> = 0 extends 1 & T ? T : unknown extends T ? T : T extends string ? `${T}`
  : T extends number ? number : T extends object ? { [K in keyof T]: Plain<T[K]> } : T;
// The keys of an annotation's query are those of its data source.
type OfPrometheus = Record<"expr" | "step" | "titleFormat" | "textFormat" | "tagKeys", string>;
type Annotated = { annotations: { list: (Plain<AnnotationQuery> & OfPrometheus)[] } };
export const dashboard: Omit<Plain<Dashboard>, "annotations"> & Annotated =
"""


def promtool(what: str, *parts: str | Path, **options: Any) -> Check:
    done = attempt("promtool", *parts, **options)
    return f"promtool {what} {done.stderr.strip()}", done.returncode == 0


def scraped(folder: Path) -> Iterator[Check]:
    monitor, live, server, trace = free_address(), free_address(), free_address(), folder / "trace.pcap"
    # Flows have to be short beside the window, or there is rightly no H.
    run(Path(NILOMETER), "generate flows --alpha 1.6 --rate 10M --flow-rate 2M --duration 40s -o", trace)
    configuration = (RULES / "prometheus.yml").read_text()
    targets = f'{monitor}", "{live}'
    (folder / "prometheus.yml").write_text(configuration.replace("15s", "1s").replace("127.0.0.1:10622", targets))

    def ask(route: str, **fields: str) -> Any:
        return json.loads(fetch(f"http://{server}/api/v1/{route}?{urllib.parse.urlencode(fields)}"))["data"]

    def query(expression: str) -> list[float]:
        return [float(series["value"][1]) for series in ask("query", query=expression)["result"]]

    with (
        # The buffer overflows in every pass, so that the annotation has bursts to show.
        background(
            Path(NILOMETER),
            "monitor",
            trace,
            f"--speed {SPEED} --loop --window 40s --link-rate 20M --buffer 8KiB --listen {monitor}",
            "--save-bursts",
            folder / "bursts",
            stdout=subprocess.DEVNULL,
        ),
        # Only an interface has a queue of its own. This one sees no packet.
        background(Path(NILOMETER), f"monitor -i lo --filter arp --listen {live}"),
        background(
            f"prometheus --config.file prometheus.yml --storage.tsdb.path data --web.listen-address {server}",
            cwd=folder,
            stderr=subprocess.DEVNULL,
        ),
    ):
        yield (
            "Prometheus scrapes it",
            bool(eventually(lambda: query(f"count_over_time(nilometer_bytes_total{REPLAY}[1m]) > 22"), 90)),
        )
        yield promtool("check metrics", "check metrics", input=fetch(f"http://{monitor}/metrics"))
        yield promtool("check metrics, of an interface", "check metrics", input=fetch(f"http://{live}/metrics"))
        dashboard = DASHBOARD
        for variable, value in VARIABLES.items():
            dashboard = dashboard.replace(variable, value)
        for panel in json.loads(dashboard)["panels"]:
            for target in panel.get("targets", []):
                explained = bool(panel["description"] and panel["fieldConfig"]["defaults"]["unit"])
                yield (
                    f"{panel['title']}, {target['refId']}",
                    explained and bool(eventually(partial(query, target["expr"]), 5)),
                )
        for annotation in json.loads(dashboard)["annotations"]["list"]:
            yield f"the annotation {annotation['name']}", bool(eventually(partial(query, annotation["expr"]), 5))
        for variable in json.loads(dashboard)["templating"]["list"][1:]:
            selector, label = variable["query"].removeprefix("label_values(")[:-1].rsplit(", ", 1)
            yield f"the variable {label}", bool(ask(f"label/{label}/values", **{"match[]": selector}))

        # Twenty seconds are five whole passes of the trace.
        mean = result("analyze", trace)["rates"]["mean_bits_per_second"]
        for expression in [
            f"8 * rate(nilometer_bytes_total{REPLAY}[20s]) / {SPEED}",
            f"8 * nilometer_mean_rate_bytes_per_second{REPLAY}",
        ]:
            (found,) = query(expression)
            yield f"{expression}: {found:.0f} for the trace's {mean:.0f}", abs(found / mean - 1) < 0.05


def textfiles(folder: Path) -> Iterator[Check]:
    for name in ("first", "second"):
        run(Path(NILOMETER), "generate flows --rate 1M --duration 1s -o", folder / f"{name}.pcap")
        run(Path(NILOMETER), f"analyze {name}.pcap --prometheus {name}.prom", cwd=folder)
    address = free_address()
    with background(
        f"prometheus-node-exporter --web.listen-address {address} --collector.disable-defaults --collector.textfile",
        f"--collector.textfile.directory {folder} --log.level error",
    ):
        samples = eventually(partial(scrape, address)) or {}
    yield "node_exporter takes two textfiles whole", sum(it.startswith("build_info") for it in samples) == 2


def types(folder: Path) -> Iterator[Check]:
    run("npm install --no-audit --no-fund --prefix", folder, "typescript@5 @grafana/schema@12")

    def fits(dashboard: str) -> subprocess.CompletedProcess[str]:
        (folder / "dashboard.ts").write_text(TYPED + dashboard)
        return attempt(
            "node_modules/.bin/tsc --noEmit --strict --skipLibCheck --module preserve dashboard.ts", cwd=folder
        )

    done = fits(DASHBOARD)
    yield f"the dashboard type-checks {done.stdout}", done.returncode == 0
    for right, wrong in [('"gridPos"', '"gridPosition"'), ('"absolute"', '"absolut"')]:
        yield f"with {wrong} it does not", fits(DASHBOARD.replace(right, wrong, 1)).returncode != 0


def checks() -> Iterator[Check]:
    yield promtool("check config", "check config prometheus.yml", cwd=RULES)
    yield promtool("check rules", "check rules alerts.yml", cwd=RULES)
    yield promtool("test rules", "test rules alerts.test.yml", cwd=RULES)
    yield promtool(
        "check metrics, of a textfile", "check metrics", input=run(Path(NILOMETER), "analyze --prometheus -", SAMPLE)
    )
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(RULES / "alerts.yml", folder)
        recurring = shutil.copy(shared("field/alerts-recurring-drops.yml"), folder)
        yield promtool("test rules, under recurring drops", "test rules", Path(recurring))
        with namespace("host") as host, inside(host):
            yield from textfiles(Path(folder))
            yield from scraped(Path(folder))
        yield from types(Path(folder))


conclude(checks())
