"""A Parquet file made of other files' columns, whose bytes are copied as they are.

Encoding a column costs six times what reading it does, and no library copies one without that.
The numbers below are those of the fields in Parquet's parquet.thrift.
"""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from dagster_project.intake.storing.thrift import BINARY, I32, I64, LIST, STRUCT, Struct, decode, encode

_MAGIC = b"PAR1"
_VERSION, _SCHEMA, _ROWS, _GROUPS, _WRITER, _ORDERS, _ENCRYPTION = 1, 2, 3, 4, 6, 7, 8  # FileMetaData
_REPETITION, _NAME, _CHILDREN, _FIELD_ID = 3, 4, 5, 9  # SchemaElement
_CHUNKS, _GROUP_BYTES = 1, 2  # RowGroup, which has _ROWS too
_ELSEWHERE, _OFFSET, _META = 1, 2, 3  # ColumnChunk
_TYPE, _ENCODINGS, _PATH, _CODEC, _VALUES, _PLAIN_BYTES, _BYTES = range(1, 8)  # ColumnMetaData
_DATA_AT, _DICTIONARY_AT, _STATISTICS, _PAGE_COUNTS = 9, 11, 12, 13
_CARRIED = (_TYPE, _ENCODINGS, _CODEC, _VALUES, _PLAIN_BYTES, _BYTES, _STATISTICS, _PAGE_COUNTS)
_REPEATED, _LEAST = 2, 6  # a repetition, and the minimum in Statistics
# What DuckDB and Spark both read quickly: none, Snappy and Zstandard; plain, dictionaries and run lengths.
_QUICK_CODECS, _QUICK_ENCODINGS = {0, 1, 6}, {0, 2, 3, 4, 8}


def _items(struct: Struct, field: int) -> list[Any]:
    return list(struct[field][1][1])


def _structs(items: list[Struct]) -> tuple[int, Any]:
    return LIST, (STRUCT, items)


@dataclass(frozen=True)
class Chunk:
    """One column of one row group."""

    file: Path
    meta: Struct

    @property
    def start(self) -> int:
        # Some writers give 0 for no dictionary.
        return int(min(self.meta[at][1] for at in (_DATA_AT, _DICTIONARY_AT) if self.meta.get(at, (0, 0))[1]))


@dataclass(frozen=True)
class StoredColumn:
    element: Struct
    chunks: list[Chunk]
    writer: bytes  # by which readers know the faults of old versions

    @property
    def group_rows(self) -> list[int]:
        return [chunk.meta[_VALUES][1] for chunk in self.chunks]

    @property
    def has_ranges(self) -> bool:
        """Whether a reader can skip its row groups by their least and greatest values."""
        return all(_LEAST in chunk.meta.get(_STATISTICS, (0, {}))[1] for chunk in self.chunks)

    @property
    def is_quick(self) -> bool:
        return all(
            chunk.meta[_CODEC][1] in _QUICK_CODECS and set(_items(chunk.meta, _ENCODINGS)) <= _QUICK_ENCODINGS
            for chunk in self.chunks
        )


def stored_columns(files: Sequence[Path]) -> dict[int, StoredColumn]:
    """By their place, the columns that have one type in all the files. Empty if any file is out of the ordinary."""
    try:
        each = [_columns_of(file) for file in files]
        return {
            place: StoredColumn(same[0].element, [c for one in same for c in one.chunks], same[0].writer)
            for place, same in enumerate(zip(*each, strict=True))
            if all(one.element == same[0].element for one in same)
        }
    except (ValueError, LookupError):
        return {}


def _columns_of(file: Path) -> list[StoredColumn]:
    with file.open("rb") as stream:
        stream.seek(-8, 2)
        size = int.from_bytes(stream.read(4), "little")
        stream.seek(-8 - size, 2)
        footer = decode(stream.read(size))
    elements = _items(footer, _SCHEMA)[1:]
    groups = [group for group in _items(footer, _GROUPS) if group[_ROWS][1]]
    chunks = [_items(group, _CHUNKS) for group in groups]
    if (
        _ENCRYPTION in footer
        or any(each.get(_CHILDREN, (0, 0))[1] or each[_REPETITION][1] == _REPEATED for each in elements)
        or any(_ELSEWHERE in chunk for group in chunks for chunk in group)
    ):
        raise ValueError("not a flat table in one open file")
    writer = footer.get(_WRITER, (BINARY, b""))[1]
    return [
        StoredColumn(element, [Chunk(file, group[place][_META][1]) for group in chunks], writer)
        for place, element in enumerate(elements)
    ]


def splice(columns: Mapping[str, StoredColumn], writer: bytes, target: Path) -> None:
    """Write the columns under these names. Their row groups must have the same lengths."""
    (lengths,) = {tuple(column.group_rows) for column in columns.values()}
    with ExitStack() as stack:
        files = {chunk.file for column in columns.values() for chunk in column.chunks}
        streams = {file: stack.enter_context(file.open("rb")) for file in files}
        out, groups = stack.enter_context(target.open("wb")), []
        out.write(_MAGIC)
        for number, rows in enumerate(lengths):
            chunks = {name: column.chunks[number] for name, column in columns.items()}
            copies = [_copy(name, chunk, streams[chunk.file], out) for name, chunk in chunks.items()]
            size = sum(chunk.meta[_PLAIN_BYTES][1] for chunk in chunks.values())
            groups.append({_CHUNKS: _structs(copies), _GROUP_BYTES: (I64, size), _ROWS: (I64, rows)})
        elements = [
            {at: value for at, value in column.element.items() if at != _FIELD_ID}
            | {_NAME: (BINARY, name.encode())}
            for name, column in columns.items()
        ]
        footer = encode(
            {
                _VERSION: (I32, 1),
                _SCHEMA: _structs([{_NAME: (BINARY, b"schema"), _CHILDREN: (I32, len(columns))}, *elements]),
                _ROWS: (I64, sum(lengths)),
                _GROUPS: _structs(groups),
                _WRITER: (BINARY, writer),
                _ORDERS: _structs([{1: (STRUCT, {})}] * len(columns)),  # each by its type's own order
            }
        )
        out.write(footer + len(footer).to_bytes(4, "little") + _MAGIC)


def _copy(name: str, chunk: Chunk, source: BinaryIO, out: BinaryIO) -> Struct:
    """Gives the description of the copy. Indexes and Bloom filters lie elsewhere, and are left behind."""
    start = out.tell()
    source.seek(chunk.start)
    out.write(source.read(chunk.meta[_BYTES][1]))
    meta = {at: chunk.meta[at] for at in _CARRIED if at in chunk.meta}
    meta[_PATH] = LIST, (BINARY, [name.encode()])
    for at in (_DATA_AT, _DICTIONARY_AT):
        if place := chunk.meta.get(at, (I64, 0))[1]:
            meta[at] = I64, place - chunk.start + start
    return {_OFFSET: (I64, 0), _META: (STRUCT, meta)}
