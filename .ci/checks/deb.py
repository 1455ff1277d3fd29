#!/usr/bin/env python3
"""The Debian package installs, does the main job, brings working extras, and goes without a trace."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import NILOMETER, ROOT, SAMPLE, Check, attempt, conclude, result, run

PROGRAM = Path("/usr/bin/nilometer")
SHARE = Path("/usr/share/nilometer")
STATE = [Path("/var/lib/private/nilometer"), Path("/var/lib/nilometer")]
# Each prints what its shell knows of `nilometer size --lo`.
COMPLETIONS = {
    "bash": "source /usr/share/bash-completion/completions/nilometer; COMP_WORDS=(nilometer size --lo) COMP_CWORD=2;"
    ' _nilometer nilometer --lo size; echo "${COMPREPLY[@]}"',
    "fish": "complete --do-complete 'nilometer size --lo'",
    "zsh": "autoload compinit; compinit -uD; autoload +X $_comps[nilometer]; functions $_comps[nilometer]",
}


def program(folder: Path) -> Iterator[Check]:
    yield "analyze reads the sample", "327,388 packets" in run(PROGRAM, "analyze", SAMPLE, cwd=folder)
    question = "--rate 20M --loss 0.1% --to 1m"
    answer = json.loads(run(PROGRAM, "size", SAMPLE, question, "--json", cwd=folder))
    yield "size answers as the built executable does", answer == result("size", SAMPLE, question)
    yield "it finds libpcap", "packets" in run(PROGRAM, "analyze --filter tcp", SAMPLE, cwd=folder)
    for page, word in [("nilometer", "analyze"), ("nilometer size", "--loss")]:
        yield f"man {page}", word in attempt("man --no-hyphenation", page).stdout
    for shell, script in COMPLETIONS.items():
        done = attempt(shell, input=script, env=os.environ | {"HOME": str(folder)})
        yield f"{shell} completes a flag {done.stderr}", "--loss" in done.stdout and not done.stderr


def monitoring() -> Iterator[Check]:
    unit = "systemd-analyze verify nilometer@eth0.service"
    done = attempt(unit)
    yield f"the unit verifies {done.stderr}", done.returncode == 0 and "nilometer" not in done.stderr
    dump = attempt(unit, env=os.environ | {"SYSTEMD_LOG_LEVEL": "debug"}).stdout
    for setting in [
        f"Command Line: {PROGRAM} monitor",
        "EnvironmentFile: -/etc/default/nilometer\n",
        "StateDirectory: nilometer/eth0\n",
        "StateDirectoryMode: 0700",
        "WorkingDirectory: /var/lib/nilometer/eth0\n",
    ]:
        yield f"it has {setting.strip()}", setting in dump
    done = attempt("promtool check config", SHARE / "prometheus/prometheus.yml")
    yield f"promtool finds the rules {done.stderr}", done.returncode == 0 and "rules found" in done.stdout
    (folder,) = re.findall(r"path: (.*)", (SHARE / "provisioning/dashboards/nilometer.yml").read_text())
    yield "Grafana is sent to the dashboard", bool(json.loads(Path(folder, "nilometer.json").read_text())["panels"])


def checks() -> Iterator[Check]:
    if attempt("dpkg --status nilometer").returncode == 0 or any(it.exists() for it in STATE):
        sys.exit("nilometer is installed or has saved bursts here, and this check would purge it")
    package = Path(run(ROOT / ".debian/build.py", Path(NILOMETER)).strip())
    try:
        # Slim images leave man pages out.
        run("dpkg --path-include=/usr/share/* --install", package)
        files = [Path(it) for it in run("dpkg --listfiles nilometer").splitlines() if "nilometer" in it]
        settings = run("dpkg-query --showformat=${Conffiles} --show nilometer")
        yield "an upgrade keeps the options", "/etc/default/nilometer " in settings
        with tempfile.TemporaryDirectory() as folder:
            yield from program(Path(folder))
        yield from monitoring()
        # What `systemctl enable --now` leaves.
        run("systemctl enable nilometer@eth0")
        files += Path("/etc/systemd/system").glob("*/nilometer@eth0.service")
        for state in STATE:
            (state / "eth0").mkdir(parents=True)
    finally:
        run("dpkg --purge nilometer")
    left = [str(it) for it in files + STATE if os.path.lexists(it)]
    yield f"a purge leaves nothing {' '.join(left)}", not left


conclude(checks())
