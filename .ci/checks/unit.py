#!/usr/bin/env python3
"""systemd accepts the unit, and two of its instances serve side by side."""

import contextlib
import os
import re
import shlex
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import NILOMETER, ROOT, Check, attempt, background, conclude, eventually, inside, namespace, run, scrape

UNIT = (ROOT / "grafana/nilometer@.service").read_text()
# Each instance's port, and its file in /etc/default. The second is the unit's own example.
INSTANCES = {
    "eth0.7": (10622, ""),
    "br-lan": (10623, "\n".join(re.findall(r"^# +(\w+=.*)", UNIT, re.MULTILINE))),
    "wan": (10624, "OPTIONS=--listen 10624"),
}


def command(instance: Path, settings: str) -> list[Path]:
    """What systemd would run. It expands the specifiers itself, and we the variables."""
    dump = attempt("systemd-analyze verify", instance, env=os.environ | {"SYSTEMD_LOG_LEVEL": "debug"}).stdout
    assignments = re.findall(r"\tEnvironment: (.*)", dump) + settings.splitlines()
    variables = dict(it.split("=", 1) for it in assignments)
    line = re.findall(r"Command Line: (.*)", dump)[0]
    line = re.sub(r'"\\\$\{?(\w+)\}?"', lambda found: variables.get(found[1], ""), line)
    return [Path(word) for word in shlex.split(line)]


def checks() -> Iterator[Check]:
    with tempfile.TemporaryDirectory() as folder, namespace("host") as host, contextlib.ExitStack() as stack:
        Path(folder, "nilometer@.service").write_text(UNIT.replace("/usr/bin/nilometer", NILOMETER))
        stack.enter_context(inside(host))
        for at, (name, (port, settings)) in enumerate(INSTANCES.items()):
            instance = Path(folder, f"nilometer@{name}.service")
            done = attempt("systemd-analyze verify --man=no", instance)
            # A key that systemd does not know is only remarked on.
            yield f"{instance.name} verifies {done.stderr}", done.returncode == 0 and "nilometer" not in done.stderr
            run(f"ip link add name {name} up type veth peer name peer{at}")
            run(f"ip link set peer{at} up")
            stack.enter_context(background(*command(instance, settings), cwd=folder))
            samples = eventually(partial(scrape, f"127.0.0.1:{port}"), 20) or {}
            yield f"it serves {name} on {port}", f'source_up{{source="{name}"}}' in samples


conclude(checks())
