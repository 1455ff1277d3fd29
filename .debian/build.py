#!/usr/bin/env python3
"""Builds the Debian package and prints its path. Needs cargo and dpkg-dev.

Whoever builds it is its maintainer, by DEBFULLNAME and DEBEMAIL if they are set.
"""

import argparse
import email.utils
import getpass
import gzip
import json
import os
import re
import socket
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from string import Template
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
DOC = "usr/share/doc/nilometer"
# A pattern in the repository, and the folder of its files in the package.
COPIES = {
    ".debian/default/nilometer": "etc/default",
    ".debian/copyright": DOC,
    "README.md": DOC,
    "docs/*": f"{DOC}/docs",
    "grafana/nilometer@.service": "usr/lib/systemd/system",
    "grafana/dashboards/*": "usr/share/nilometer/dashboards",
    "grafana/prometheus/alerts.yml": "usr/share/nilometer/prometheus",
    "grafana/prometheus/prometheus.yml": "usr/share/nilometer/prometheus",
    "grafana/provisioning/dashboards/*": "usr/share/nilometer/provisioning/dashboards",
    "grafana/provisioning/datasources/*": "usr/share/nilometer/provisioning/datasources",
}
COMPLETIONS = {
    "bash": "usr/share/bash-completion/completions/nilometer",
    "fish": "usr/share/fish/vendor_completions.d/nilometer.fish",
    "zsh": "usr/share/zsh/vendor-completions/_nilometer",
}


def run(*words: str | Path, cwd: Path = ROOT) -> str:
    return subprocess.run(words, cwd=cwd, stdout=subprocess.PIPE, text=True, check=True).stdout


def write(path: Path, content: str | bytes, mode: int = 0o644) -> None:
    data = content.encode() if isinstance(content, str) else content
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)
    path.chmod(mode)


def notices(crates: list[dict[str, Any]]) -> str:
    """The licence files of the crates that are linked in. Each text stands once, under all that have it."""
    linked = run("cargo", "tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none")
    names = {" ".join(line.split()[:2]) for line in linked.splitlines()}
    holders = defaultdict(list)
    for crate in crates:
        name, folder = f"{crate['name']} v{crate['version']}", Path(crate["manifest_path"]).parent
        if name in names and crate["source"]:
            files = [it for it in sorted(folder.iterdir()) if re.match(r"(?i)licen[cs]e|copy|notice", it.name)]
            for text in [it.read_text() for it in files if it.is_file()] or ["It comes with no licence file.\n"]:
                holders[text].append(f"{name} ({crate['license']})\n")
    return "\n".join(f"{'=' * 79}\n{''.join(crates)}\n{text}" for text, crates in holders.items())


def add_program(tree: Path, executable: Path) -> Path:
    """Adds the executable, and the man pages and completions that it prints."""
    program, pages = tree / "usr/bin/nilometer", tree / "usr/share/man/man1"
    write(program, executable.read_bytes(), 0o755)
    run("strip", "--remove-section=.comment", program)
    for shell, path in COMPLETIONS.items():
        write(tree / path, run(program, "completions", shell))
    pages.mkdir(parents=True)
    run(program, "man", pages)
    run("gzip", "--best", "--no-name", "--recursive", pages)
    return program


def libraries(program: Path, source: Path) -> str:
    return run("dpkg-shlibdeps", "-O", program, cwd=source).strip().removeprefix("shlibs:Depends=")


def add_control(tree: Path, fields: dict[str, str]) -> None:
    """Describes the files that `tree` has by now."""
    files = sorted(it.relative_to(tree) for it in tree.rglob("*") if it.is_file())
    size = run("du", "--summarize", "--apparent-size", "--block-size=1K", tree).split()[0]
    write(tree / "DEBIAN/md5sums", run("md5sum", *files, cwd=tree))
    write(tree / "DEBIAN/conffiles", "".join(f"/{it}\n" for it in files if it.is_relative_to("etc")))
    write(tree / "DEBIAN/control", Template((HERE / "control").read_text()).substitute(fields, size=size))
    for script in ("postinst", "prerm", "postrm"):
        write(tree / "DEBIAN" / script, (HERE / script).read_text(), 0o755)


def build(executable: Path | None) -> Path:
    metadata = json.loads(run("cargo", "metadata", "--locked", "--format-version=1"))
    target = Path(metadata["target_directory"])
    if executable is None:
        run("cargo", "build", "--locked", "--release")
        executable = target / "release/nilometer"
    version = next(it["version"] for it in metadata["packages"] if it["name"] == "nilometer")
    architecture = run("dpkg", "--print-architecture").strip()
    user = getpass.getuser()
    maintainer = f"{os.getenv('DEBFULLNAME', user)} <{os.getenv('DEBEMAIL', f'{user}@{socket.gethostname()}')}>"
    package = target / f"debian/nilometer_{version}_{architecture}.deb"
    package.parent.mkdir(parents=True, exist_ok=True)

    os.umask(0o022)
    with tempfile.TemporaryDirectory() as scratch:
        # dpkg-shlibdeps wants the layout of a source package.
        tree = Path(scratch, "debian/nilometer")
        (tree / "DEBIAN").mkdir(parents=True)
        write(tree.with_name("control"), "")
        program = add_program(tree, executable)
        for pattern, folder in COPIES.items():
            for file in ROOT.glob(pattern):
                write(tree / folder / file.name, file.read_bytes())
        write(tree / DOC / "third-party-licenses.gz", notices(metadata["packages"]))
        entry = f"nilometer ({version}) unstable; urgency=medium\n\n  * Version {version}.\n\n"
        write(tree / DOC / "changelog.gz", f"{entry} -- {maintainer}  {email.utils.formatdate(localtime=True)}\n")
        fields = {"version": version, "architecture": architecture, "maintainer": maintainer}
        add_control(tree, fields | {"libraries": libraries(program, Path(scratch))})
        run("dpkg-deb", "--root-owner-group", "--build", tree, package)
    return package


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("executable", nargs="?", type=Path, help="pack this one instead of building it")
print(build(parser.parse_args().executable))
