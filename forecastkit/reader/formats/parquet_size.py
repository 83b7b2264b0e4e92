"""What a Parquet file's columns come to in memory, found without unpacking them."""

from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from forecastkit.reader.formats.allowance import Allowance

# Arrow's columns, pandas' and the reader's own are in memory at once.
COPIES = 3
_VALUE_BYTES = 8
_BATCH_ROWS = 262_144
_DICTIONARIES = {"PLAIN_DICTIONARY", "RLE_DICTIONARY"}
_SHARED_PREFIXES = "DELTA_BYTE_ARRAY"


def _chunks(
    footer: pq.FileMetaData, group: int, columns: Sequence[str] | None
) -> Iterator[tuple[pq.ColumnChunkMetaData, int]]:
    """With the least size of one value of each. A nested column has a chunk for each of its leaves."""
    row_group = footer.row_group(group)
    for at in range(footer.num_columns):
        leaf = footer.schema.column(at)
        if columns is None or leaf.path in columns or leaf.path.partition(".")[0] in columns:
            yield row_group.column(at), max(_VALUE_BYTES, leaf.length)


def declared_bytes(footer: pq.FileMetaData, group: int, columns: Sequence[str] | None = None) -> int:
    """By the footer alone, which counts a text that repeats only once."""
    chunks = _chunks(footer, group, columns)
    return sum(max(chunk.total_uncompressed_size, chunk.num_values * size) for chunk, size in chunks)


def take_repeated_text(
    source: str | pa.Buffer, footer: pq.FileMetaData, group: int, columns: Sequence[str] | None, allowance: Allowance
) -> None:
    """Charge for what the footer leaves out: the texts that are stored as references to others."""
    texts = [chunk for chunk, _ in _chunks(footer, group, columns) if chunk.physical_type == "BYTE_ARRAY"]
    prefixed = [chunk for chunk in texts if _SHARED_PREFIXES in chunk.encodings]
    coded = [chunk.path_in_schema for chunk in texts if chunk not in prefixed and _DICTIONARIES & {*chunk.encodings}]
    if not coded and not prefixed:
        return
    with pq.ParquetFile(source, metadata=footer, read_dictionary=coded, pre_buffer=False, buffer_size=1 << 20) as file:
        readings = [(coded, _BATCH_ROWS)] if coded else []
        for chunk in prefixed:
            # These can only be measured unpacked, but no text is longer than its whole chunk.
            rows = allowance.room.ceiling // (2 * COPIES * max(1, chunk.total_uncompressed_size))
            readings.append(([chunk.path_in_schema], min(max(rows, 1), _BATCH_ROWS)))
        for paths, rows in readings:
            for batch in file.iter_batches(rows, [group], paths, use_threads=False):
                allowance.take(COPIES * sum(map(_decoded_bytes, batch.columns)))


def _decoded_bytes(array: pa.Array) -> int:
    if isinstance(array, pa.ExtensionArray):
        return _decoded_bytes(array.storage)
    if isinstance(array, pa.DictionaryArray):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if isinstance(array, pa.StructArray):
        return sum(map(_decoded_bytes, array.flatten()))
    return _decoded_bytes(array.values) if pa.types.is_nested(array.type) else array.nbytes
