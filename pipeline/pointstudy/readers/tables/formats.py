"""A table from a file in any format that holds one."""

import io
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError, one_line
from pointstudy.readers.archives import past_limit
from pointstudy.readers.files import File, open_file
from pointstudy.readers.tables.delimited import parse_text
from pointstudy.readers.tables.table import (
    MAX_BYTES,
    IsHeader,
    Table,
    check_rows,
    from_frame,
)
from pointstudy.readers.tables.workbook import parse_workbook


def parquet_frame(file: File) -> tuple[Any, dict[bytes, bytes]]:
    """A Parquet file as a pandas frame, and its metadata."""
    from pyarrow import ArrowException, parquet

    try:
        stored = parquet.ParquetFile(io.BytesIO(file.raw))
        about = stored.metadata
        check_rows(about.num_rows, file.name)
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
        chunks = [group.column(k) for group in groups for k in range(about.num_columns)]
        # A value that is stored once for many rows still takes memory for each.
        if sum(max(c.total_uncompressed_size, 8 * c.num_values) for c in chunks) > MAX_BYTES:
            raise past_limit(file.name, MAX_BYTES)
        texts = {c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"}
        stored = parquet.ParquetFile(io.BytesIO(file.raw), read_dictionary=sorted(texts))
        return stored.read().to_pandas(), about.metadata or {}
    except (ArrowException, OSError) as error:
        raise InputError(f"{file.name}: cannot read it as Parquet: {one_line(error)}") from None


def parse_table(
    file: File,
    is_header: IsHeader,
    lone: bool = False,
    sheet: str | None = None,
    delimiter: str | None = None,
) -> Table:
    """Read a table in the format that its content shows. With `lone`, one column will do."""
    if file.format == "Parquet":
        frame = parquet_frame(file)[0]
        indexes = [name for name in frame.index.names if name is not None and name not in frame]
        # After the other columns, which keep their numbers
        return from_frame(
            frame.reset_index(indexes)[[*frame, *indexes]] if indexes else frame, file.name
        )
    if file.format == "xlsx":
        return parse_workbook(file, is_header, lone, sheet)
    if file.format != "text":
        raise InputError(f"{file.name}: a table is needed here, and this is {file.format}")
    # Blank lines may double the count. Refusing here spares the memory that parsing takes.
    check_rows(max(file.raw.count(b"\n"), file.raw.count(b"\r")) // 2, file.name)
    return parse_text(file.text(), file.name, is_header, lone, delimiter)


def read_table(path: Path, is_header: IsHeader) -> Table:
    return parse_table(open_file(path, MAX_BYTES, "table"), is_header)
