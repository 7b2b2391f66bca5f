"""Thrift's compact protocol, in which a Parquet file describes itself. Unknown fields are kept."""

from io import BytesIO
from typing import Any

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(1, 13)
# By field number, its type and its value. A list's value is its items' type and its items.
Struct = dict[int, tuple[int, Any]]


def decode(data: bytes) -> Struct:
    """Raises ValueError or IndexError for what it cannot read."""
    return _read_struct(BytesIO(data))


def encode(struct: Struct) -> bytes:
    out = bytearray()
    _write(out, STRUCT, struct)
    return bytes(out)


def _read_struct(stream: BytesIO) -> Struct:
    struct, number = Struct(), 0
    while header := stream.read(1)[0]:
        step, kind = header >> 4, header & 15
        number = number + step if step else _read(stream, I16)
        struct[number] = kind, None if kind in (TRUE, FALSE) else _read(stream, kind)
    return struct


def _read(stream: BytesIO, kind: int) -> Any:
    if I16 <= kind <= I64:
        zigzag = _read_varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == STRUCT:
        return _read_struct(stream)
    if kind == BINARY:
        return stream.read(_read_varint(stream))
    if kind in (LIST, SET):
        size, of = divmod(stream.read(1)[0], 16)
        return of, [_read(stream, of) for _ in range(size if size < 15 else _read_varint(stream))]
    if kind in (TRUE, FALSE, BYTE):
        return bytes([stream.read(1)[0]])
    raise ValueError("a type that Parquet has no use for")


def _read_varint(stream: BytesIO) -> int:
    value = shift = 0
    while (byte := stream.read(1)[0]) & 128:
        value |= (byte & 127) << shift
        shift += 7
    return value | byte << shift


def _write(out: bytearray, kind: int, value: Any) -> None:
    if I16 <= kind <= I64:
        _write_varint(out, (value << 1) ^ (value >> 63))
    elif kind == STRUCT:
        last = 0
        for number, (of, each) in sorted(value.items()):
            near = 0 < number - last < 16
            out.append((number - last) * 16 * near + of)
            if not near:
                _write(out, I16, number)
            if of not in (TRUE, FALSE):
                _write(out, of, each)
            last = number
        out.append(0)
    elif kind in (LIST, SET):
        of, items = value
        out.append(min(len(items), 15) * 16 + of)
        if len(items) >= 15:
            _write_varint(out, len(items))
        for item in items:
            _write(out, of, item)
    else:
        if kind == BINARY:
            _write_varint(out, len(value))
        out += value


def _write_varint(out: bytearray, value: int) -> None:
    while value > 127:
        out.append(value & 127 | 128)
        value >>= 7
    out.append(value)
