#!/usr/bin/env python3
"""Fills the corpus of each fuzz target: seed.py FOLDER_OF_CAPTURES..."""

import hashlib
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

CORPUS = Path(__file__).parent / "corpus"
HEAD_BYTES = 2048
PCAP_ORDERS = {b"\xd4\xc3\xb2\xa1": "<", b"\x4d\x3c\xb2\xa1": "<", b"\xa1\xb2\xc3\xd4": ">"}
# A header and the form of a row, which is given a count and a value.
TABLES = [
    ("", "{1}"),
    ("\ufeffbytes\r\n", '"{1},234.5"\r'),
    ("# time length\n", "{0}.25 {1}"),
    ("frame.time_delta\tframe.len\n", "0.{0}\t{1}"),
    ("Time,Rate\n,Mb/s\n", "2024-03-01T00:00:{0:02}.5+01:00,{1}"),
    ("Titel\n\nZeit;Länge\n", "13.03.2024 00:{0:02};{1},0"),
    ('"No.","Time","Length","Info"\n', '"{0}","Mar 1, 2024 1:{0:02}:00 PM","{1}","a, ""b"""'),
    ("| t | v |\n|---|---|\n", "| 17000000{0:02}000 | {1} ms |"),
]


def add(target: str, seed: bytes) -> None:
    (CORPUS / target).mkdir(parents=True, exist_ok=True)
    (CORPUS / target / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


def frames(pcap: bytes) -> Iterator[bytes]:
    """The headers of each frame, after the link type."""
    if order := PCAP_ORDERS.get(pcap[:4]):
        link = struct.pack("<H", struct.unpack_from(order + "I", pcap, 20)[0] & 0xFFFF)
        at = 24
        while at + 16 <= len(pcap):
            (length,) = struct.unpack_from(order + "I", pcap, at + 8)
            yield link + pcap[at + 16 :][: min(length, 160)]
            at += 16 + length


def main() -> None:
    for path in (path for folder in sys.argv[1:] for path in Path(folder).iterdir()):
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        add("capture", head)
        for frame in frames(head):
            add("decoder", frame)
    for header, row in TABLES:
        for count in 4, 60:
            text = header + "".join(row.format(n, n * 37 % 101 + 1) + "\n" for n in range(count))
            # Each length runs another command.
            for padding in range(8):
                add("text", (text + "\n" * padding).encode())
        add("text", text.encode("utf-16"))


if __name__ == "__main__":
    main()
