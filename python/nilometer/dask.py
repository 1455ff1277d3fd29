"""Many files, on local threads or on a Dask cluster.

Each file is streamed into a summary where a worker runs, and the summaries merge in a tree. Dask places the tasks,
and runs again those that a lost worker took with it.
"""

import contextlib
import glob
import io
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

try:
    import fsspec
    from dask.base import compute, persist
    from dask.delayed import delayed
    from fsspec.implementations.local import LocalFileSystem
except ImportError as error:
    raise ImportError("nilometer.dask needs Dask and fsspec: install nilometer with the extra [dask]") from error

from ._call import Input, call, warned
from ._errors import InputError, UsageError
from ._options import OUTPUT_FILES, Option, Path
from ._result import Result

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["analyze"]

# Each merge holds this many summaries. More would make the tree lower, and the tasks larger.
_FAN_IN = 16
# These concern the result, and so the last step. All others concern the packets.
_RESULT_OPTIONS = (*OUTPUT_FILES, "strict", "verbose")


@dataclass(frozen=True)
class _File:
    name: str
    filesystem: fsspec.AbstractFileSystem
    path: str


@dataclass(frozen=True)
class _Summary:
    name: str
    data: bytes
    # In nanoseconds since 1970. One without packets has none.
    start: int | None
    # Why nothing of its file could be read.
    refusal: str | None


def analyze(
    paths_or_glob: Path | Iterable[Path],
    client: "Client | None" = None,
    *,
    storage_options: Mapping[str, Any] | None = None,
    **options: Option,
) -> Result:
    """Gives what `nilometer.analyze(..., align=True)` gives, with one task for each file.

    `paths_or_glob` are paths or fsspec URLs, with or without wildcards, and `storage_options` go to their filesystem.
    With no `client` it runs on local threads. A file that is damaged, or no capture, is named in a warning.
    """
    for option in ("export", "save_bursts"):
        if options.get(option):
            raise UsageError(f"{option} needs the packets, and only summaries come back from the workers")
    of_packets = {"threads": 1, **{name: value for name, value in options.items() if name not in _RESULT_OPTIONS}}
    # Metrics have classes only if those are asked for.
    of_result = {name: value for name, value in options.items() if name in (*_RESULT_OPTIONS, "by", "local")}
    # A wrong option or output should fail before the work, and both are checked before the input is.
    with contextlib.suppress(InputError):
        call(["analyze"], [Input("nothing", io.BytesIO())], options, is_task=True)

    files = _files(paths_or_glob, storage_options or {})
    nodes = _persist([_task("summarize", partial(_summarize, file, of_packets)) for file in files], client)
    starts, refusals = zip(*_compute([_task("start", _outline, node) for node in nodes], client), strict=True)
    if all(refusals):
        raise InputError(f"{files[0].name}: {refusals[0]}")

    # A merge is exact only if its summaries are neighbours in time.
    nodes = [nodes[at] for at in sorted(range(len(nodes)), key=lambda at: starts[at] or 0)]
    while len(nodes) > 1:
        nodes = [_task("merge", _merge, *nodes[at : at + _FAN_IN]) for at in range(0, len(nodes), _FAN_IN)]
    [whole] = _compute(nodes, client)

    # The estimators run here, where the outputs belong.
    first, more = min(file.name for file in files), len(files) - 1
    subject = f"{first} and {more:,} more file{'s' * (more > 1)}" if more else first
    return Result._of(warned(call(["analyze"], [Input(subject, io.BytesIO(whole.data))], of_result, wants_report=True)))


def _files(patterns: Path | Iterable[Path], storage_options: Mapping[str, Any]) -> list[_File]:
    files = []
    for pattern in map(os.fsdecode, [patterns] if isinstance(patterns, str | os.PathLike) else patterns):
        filesystem, path = fsspec.core.url_to_fs(pattern, **storage_options)
        paths = [path]
        if glob.has_magic(path) and not filesystem.exists(path):
            paths = sorted(path for path, it in filesystem.glob(path, detail=True).items() if it["type"] != "directory")
        if not paths:
            raise InputError(f"{pattern}: no file matches")
        is_local = isinstance(filesystem, LocalFileSystem)
        files += [_File(path if is_local else filesystem.unstrip_protocol(path), filesystem, path) for path in paths]
    if not files:
        raise UsageError("no file is given")
    [(name, count)] = Counter(file.name for file in files).most_common(1)
    if count > 1:
        raise UsageError(f"{name} is given twice, and would count twice")
    return files


def _summarize(file: _File, options: Mapping[str, Option]) -> _Summary:
    # What cannot be fetched may well be sound, so that error ends the run.
    with file.filesystem.open(file.path, "rb") as stream:
        try:
            # By its path, a local file is mapped into memory.
            return _save([Input(file.name, None if isinstance(file.filesystem, LocalFileSystem) else stream)], options)
        except InputError as error:
            return _save([Input(file.name, io.BytesIO())], options, str(error).removeprefix(f"{file.name}: "))


def _merge(*summaries: _Summary) -> _Summary:
    return _save([Input(summary.name, io.BytesIO(summary.data)) for summary in summaries], {"threads": 1})


def _save(inputs: Sequence[Input], options: Mapping[str, Option], refusal: str | None = None) -> _Summary:
    saved = io.BytesIO()
    reply = call(["analyze"], inputs, {**options, "save": saved}, is_task=True, left_out=refusal)
    name = inputs[0].name if len(inputs) == 1 else f"the files from {inputs[0].name.removeprefix('the files from ')}"
    return _Summary(name, saved.getvalue(), reply.start, refusal)


def _outline(summary: _Summary) -> tuple[int | None, str | None]:
    return summary.start, summary.refusal


def _task(name: str, function: Callable[..., object], *arguments: Any) -> Any:
    # A key of its own, as a file may have changed since a task of the same name read it.
    return delayed(function, pure=False)(*arguments, dask_key_name=f"{name}-{os.urandom(16).hex()}")


def _persist(tasks: Sequence[Any], client: "Client | None") -> Sequence[Any]:
    held: Sequence[Any] = client.persist(tasks) if client else persist(*tasks, scheduler="threads")
    return held


def _compute(tasks: Sequence[Any], client: "Client | None") -> Sequence[Any]:
    values: Sequence[Any] = compute(*tasks, scheduler=client or "threads")
    return values
