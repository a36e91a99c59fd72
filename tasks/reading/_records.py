"""Formats that name their columns themselves: pandas frames, Parquet and JSON Lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simcred._errors import DataError, Fault
from simcred.schemas._limits import MAX_COLUMNS, MAX_FILE_BYTES
from simcred.tasks.reading._cells import Cells, as_cells, cell_text
from simcred.tasks.reading._spelling import fold, quoted
from simcred.tasks.reading._table import Table, require_size


def _cells(column: "pd.Series[Any] | pd.Index[Any]") -> Cells:
    if column.dtype == np.float64:
        return Cells(number=column.to_numpy(copy=True))
    if column.dtype != object and not isinstance(column.dtype, pd.PeriodDtype):
        try:
            return Cells.of_arrow(pa.array(column.array))
        except (pa.ArrowException, TypeError):
            pass  # Mixed categories, complex numbers and the like are taken one by one.
    return Cells.of_values(column.tolist())


def frame_headers(frame: pd.DataFrame) -> list[str]:
    """Its columns, and then the named levels of its index."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return [cell_text(label) for label in (*frame.columns, *levels)]


def read_frame(name: str, frame: pd.DataFrame) -> Table:
    require_size(name, *frame.shape)
    columns = as_cells(_cells, [column for _, column in frame.items()])
    for position, level in enumerate(frame.index.names):
        if level is not None and level not in frame.columns:
            columns.append(_cells(frame.index.get_level_values(position)))
    headers = frame_headers(frame)
    # `frame.loc["Total"] = ...` leaves its label in an unnamed index.
    if frame.index.names == [None] and pd.api.types.is_string_dtype(frame.index.dtype):
        headers, columns = ["", *headers], [_cells(frame.index), *columns]
    return Table(headers, columns, np.arange(1, len(frame) + 1), records=True)


def read_parquet(name: str, content: bytes) -> Table:
    import pyarrow.parquet

    try:
        meta = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        require_size(name, meta.num_rows, meta.num_columns)
        _require_unpacked(name, sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)))
        schema = meta.schema.to_arrow_schema()
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # Text stays packed until its size is known: one long value may be repeated in every row.
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=flat)
        table = file.read(columns=list(dict.fromkeys(flat)), use_threads=False)
        _require_unpacked(
            name, sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks)
        )
        columns = as_cells(Cells.of_arrow, table.columns)
        headers = [cell_text(header) for header in table.column_names]
        # pandas saves an evenly spaced index, such as years, as its start and step alone.
        for index in (schema.pandas_metadata or {}).get("index_columns", ()):
            if isinstance(index, dict) and index.get("name") not in (None, *headers):
                headers.append(cell_text(index["name"]))
                columns.append(Cells(number=index["start"] + index["step"] * np.arange(float(len(table)))))
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError, TypeError) as error:
        problem = f"The Parquet file cannot be read: {str(error).strip()[:200]}"
        raise DataError(Fault(name, problem, "Check that it was written to its end.")) from error
    return Table(headers, columns, np.arange(1, table.num_rows + 1), ["Parquet"], records=True)


def _text_bytes(chunk: Any) -> int:
    if not pa.types.is_dictionary(chunk.type):
        return 0
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _require_unpacked(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        problem = f"The file unpacks to {size:,} bytes; the limit is {MAX_FILE_BYTES:,}."
        raise DataError(Fault(name, problem, "Remove the rows or columns that are not needed."))


def _flat(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object, with the members of the objects within it named as `outer.inner`."""
    record: dict[str, Any] = {}
    for key, value in pairs:
        members = [(f"{key}.{k}", v) for k, v in value.items()] if type(value) is dict else [(key, value)]
        for member, content in members:
            if member in record:
                raise ValueError(f"the key {quoted(member)} is repeated")
            record[member] = content
    return record


def _objects(name: str, text: str) -> Iterator[tuple[int, dict[str, Any]]]:
    decoder = json.JSONDecoder(object_pairs_hook=_flat)
    number = 1
    try:
        if text.lstrip().startswith("["):
            items = enumerate(decoder.decode(text), 1)
        else:
            items = enumerate(text.split("\n"), 1)
        for number, item in items:
            if isinstance(item, str) and (not item.strip() or item.lstrip().startswith(("#", "//"))):
                continue
            record = decoder.decode(item) if isinstance(item, str) else item
            if not isinstance(record, dict):
                raise ValueError("it is not an object")
            yield number, record
    except (ValueError, RecursionError) as error:
        problem = f"This is not valid JSON Lines: {getattr(error, 'msg', error)}."
        remedy = 'Write one whole object to a line, such as {"run": 1, "miss": 4.2}.'
        raise DataError(
            Fault(f"{name}, row {number + getattr(error, 'lineno', 1) - 1}", problem, remedy)
        ) from error


def _unify(records: list[dict[str, Any]], keys: dict[str, Any]) -> None:
    """Make one key of "miss" and "Miss", unless some record has both."""
    firsts: dict[str, str] = {}
    for key in list(keys):
        first = firsts.setdefault(fold(key), key)
        if first != key and not any(first in record and key in record for record in records):
            del keys[key]
            for record in records:
                if key in record:
                    record[first] = record.pop(key)


def read_json(name: str, text: str) -> Table:
    numbered = dict(_objects(name, text))
    keys: dict[str, Any] = {}
    for record in numbered.values():
        keys |= record
        if len(keys) > MAX_COLUMNS:
            break
    require_size(name, len(numbered), len(keys))
    _unify(list(numbered.values()), keys)
    columns = [Cells.of_values([record.get(key) for record in numbered.values()]) for key in keys]
    rows = np.array(list(numbered), dtype=np.intp)
    how = ["JSON records" + (", comment lines skipped" if re.search(r"(?m)^ *(#|//)", text) else "")]
    return Table([cell_text(key) for key in keys], columns, rows, how, records=True)
