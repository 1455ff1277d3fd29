#!/usr/bin/env python3
"""Records web.pcap.zst: real TCP between nginx and many clients, in two network namespaces.

Needs root, iproute2, ethtool, nginx, tcpdump and zstd. Nothing leaves the two namespaces.
Usage: captures/record.py OUTPUT
"""

import asyncio
import contextlib
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

SECONDS = 360
REQUESTS_PER_SECOND = 32
TAIL_INDEX = 1.3
SMALLEST_FILE = 3_000
CLIENTS = 200
LINK_RATE = "50mbit"
PACE_BYTES_PER_SECOND = 500_000
SERVER = "198.18.0.1"


def client_address(index: int) -> str:
    return f"198.18.1.{index + 1}"


def requests() -> list[tuple[float, int, int]]:
    """Poisson arrivals, each as its time, its client and the size of its file."""
    rng = random.Random(1)
    now, plan = 0.0, []
    while (now := now + rng.expovariate(REQUESTS_PER_SECOND)) < SECONDS:
        size = int(SMALLEST_FILE * rng.paretovariate(TAIL_INDEX))
        plan.append((now, rng.randrange(CLIENTS), size))
    return plan


async def fetch(client: int, size: int) -> None:
    source = (client_address(client), 0)
    reader, writer = await asyncio.open_connection(SERVER, 80, local_addr=source)
    writer.write(f"GET /{size} HTTP/1.1\r\nHost: {SERVER}\r\nConnection: close\r\n\r\n".encode())
    received = len(await reader.read())
    writer.close()
    if received < size:
        raise OSError(f"got {received} of {size} bytes")


async def browse() -> None:
    start = time.monotonic()
    async with asyncio.TaskGroup() as group:
        for at, client, size in requests():
            await asyncio.sleep(start + at - time.monotonic())
            group.create_task(fetch(client, size))


def run(line: str) -> None:
    subprocess.run(line.split(), check=True, stdout=subprocess.DEVNULL)


@contextlib.contextmanager
def namespace(role: str) -> Iterator[str]:
    name = f"nilometer-{role}-{os.getpid()}"
    run(f"ip netns add {name}")
    try:
        yield name
    finally:
        run(f"ip netns delete {name}")


@contextlib.contextmanager
def background(line: str) -> Iterator[None]:
    with subprocess.Popen(line.split()) as process:
        try:
            time.sleep(2)
            yield
        finally:
            process.terminate()


def connect(server: str, clients: str) -> None:
    run(f"ip -n {server} link add name wire type veth peer name wire netns {clients}")
    run(f"ip -n {server} address add {SERVER}/16 dev wire")
    for index in range(CLIENTS):
        run(f"ip -n {clients} address add {client_address(index)}/16 dev wire")
    for name in (server, clients):
        run(f"ip netns exec {name} ethtool -K wire tso off gso off gro off")
        run(f"ip netns exec {name} sysctl net.ipv4.tcp_timestamps=0")
        run(f"ip -n {name} link set wire up")
    run(f"tc -n {server} qdisc add dev wire root tbf rate {LINK_RATE} burst 3kb limit 128kb")


def lay_out_site(folder: Path) -> Path:
    """Writes the files and nginx's configuration, and returns the latter's path."""
    for _, _, size in requests():
        with open(folder / str(size), "wb") as file:
            file.truncate(size)
    configuration = folder / "nginx.conf"
    configuration.write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr;"
        "events { worker_connections 4096; }"
        f"http {{ access_log off; limit_rate {PACE_BYTES_PER_SECOND}; output_buffers 1 16k;"
        f"server {{ listen {SERVER}:80; root {folder}; }} }}"
    )
    return configuration


def record(output: str) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        namespace("server") as server,
        namespace("clients") as clients,
    ):
        connect(server, clients)
        configuration = lay_out_site(Path(folder))
        raw = f"{folder}/web.pcap"
        with (
            background(f"ip netns exec {server} nginx -e stderr -c {configuration}"),
            background(f"ip netns exec {server} tcpdump -i wire -s 54 -B 32768 -Z root -w {raw}"),
        ):
            browser = [sys.executable, __file__, "--browse"]
            subprocess.run(["ip", "netns", "exec", clients, *browser], check=True)
            time.sleep(2)
        subprocess.run(["zstd", "-q", "-f", "-19", raw, "-o", output], check=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--browse"]:
            asyncio.run(browse())
        case [output]:
            record(output)
        case _:
            sys.exit(__doc__)
