"""A text is a run of blocks: some lines of titles, perhaps a header, and then rows of data. Most have one."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, info, tell
from forecastkit.reader.cells import TEXT, unique_names
from forecastkit.reader.formats.allowance import Allowance
from forecastkit.reader.formats.records import Record
from forecastkit.reader.layouts.header import Shape, find_header, holds

# Fewer rows above a header are facts about the export, such as its first and last day.
_FEWEST_ROWS = 10
_FEWEST_NUMBERED = 5
_MOST_OTHER_LINES = 20_000
_MOST_TITLES = 60
# Every place in the grid costs a pointer and then a number.
PLACE_BYTES = 16


@dataclass
class Block:
    above: list[Record] = field(default_factory=list)
    rows: list[Record] = field(default_factory=list)
    header: Record | None = None

    @property
    def names(self) -> list[str]:
        return self.header.cells if self.header else []

    @property
    def titles(self) -> list[str]:
        return [cell for record in self.above[-_MOST_TITLES:] for cell in record.cells if cell]


def runs_of_data(records: Iterable[Record], shape: Shape) -> list[Block]:
    """Return the runs of data rows. The last has no rows: what is above it is the footer."""
    blocks = [Block()]
    for record in records:
        if shape.is_data(record.cells):
            blocks[-1].rows.append(record)
            continue
        if blocks[-1].rows:
            blocks.append(Block())
        if any(record.cells) or (shape.width == 1 and len(blocks) > 1):
            blocks[-1].above.append(record)
        if len(blocks[-1].above) > _MOST_OTHER_LINES:
            raise ForecastError(
                f"More than {_MOST_OTHER_LINES:,} lines from line {blocks[-1].above[0].line:,} on are no rows of the "
                "table. Remove them."
            )
    return [*blocks, Block()] if blocks[-1].rows else blocks


def table_blocks(
    runs: list[Block], shape: Shape, header: bool | None, wanted: Sequence[str], notes: list[Note]
) -> list[Block]:
    """Return the blocks that belong to the table, each with its header and with the damaged rows among its own."""
    *runs, footer = runs
    if not runs:
        raise ForecastError("The file holds no numbers to forecast. If its separator is unusual, set data.sep.")
    first = _first_block(runs, shape, header, wanted, notes)
    blocks = [first]
    for run in runs:
        if run.rows[0].line > first.rows[-1].line:
            _add(run, blocks, shape, wanted)
    kept = [block for block in blocks if _is_same_table(block.names, first.names, wanted)]
    if others := [block.header.line for block in blocks if block.header and not any(block is each for each in kept)]:
        text = f"Skipped another table, with its header on line {listing(others, 3)}; data.target can choose it."
        tell(notes, "other_table", text)
    if len(kept) > 1:
        text = f"Joined {len(kept):,} blocks of rows, without the titles and headers between them."
        tell(notes, "blocks_joined", text)
    notes += footer_notes(sum(any(record.cells) for record in footer.above), runs[-1].rows[-1].line)
    return kept


def footer_notes(lines: int, after: int) -> list[Note]:
    return [info("footer", f"Skipped a footer of {counted(lines, 'line')} after line {after:,}.")] if lines else []


def _first_block(
    runs: list[Block], shape: Shape, has_header: bool | None, wanted: Sequence[str], notes: list[Note]
) -> Block:
    enough = min(_FEWEST_ROWS, max(len(run.rows) for run in runs))
    start = next(at for at, run in enumerate(runs) if len(run.rows) >= enough)
    above = [record for run in runs[: start + 1] for record in run.above]
    header = None if has_header is False else find_header(above, shape, wanted)
    if header and not holds(header.cells, wanted) and wanted:
        fitting = (each for run in runs for each in run.above if len(each.cells) >= len(run.rows[0].cells) - 1)
        header = next((each for each in fitting if holds(each.cells, wanted)), header)
    if header:
        header = Record(next((each.line for each in above if each.cells == header.cells), header.line), header.cells)
    run = next(run for run in runs if not header or run.rows[0].line > header.line)
    top = run.rows[0]
    if not header and (has_header or (has_header is None and _has_numbers_for_names(run.rows, wanted))):
        return Block([*run.above, top], run.rows[1:] or [Record(top.line, [])], top)
    if not header:
        tell(notes, "no_header", "The file has no header, so its columns are called column_1, column_2 and so on.")
        return Block(run.above, list(run.rows))
    if runs[0].rows[0].line < header.line or runs[0].above[0].line < header.line:
        tell(notes, "preamble", f"The header is on line {header.line}; the text above it was skipped.")
    below = [record for record in run.above if record.line > header.line]
    damaged = [each for each in below if shape.may_be_data(each.cells) and not shape.describes_columns(each.cells)]
    if described := [record for record in below if record not in damaged]:
        text = f"Line {listing(each.line for each in described)} was taken for units or a title, and skipped."
        tell(notes, "units_line", text)
    earlier = [record for each in runs for record in (*each.above, *each.rows) if record.line <= header.line]
    return Block(earlier + described, damaged + run.rows, header)


def _has_numbers_for_names(rows: list[Record], wanted: Sequence[str]) -> bool:
    """Say whether a header has numbers for names.

    That shows by the user's asking for them, or by their counting up, as years or hours do.
    """

    def counts_up(row: list[str]) -> bool:
        last = [cell for cell in row if re.fullmatch(r"[0-9]{1,4}", cell)][-_FEWEST_NUMBERED:]
        return len(last) == _FEWEST_NUMBERED and all(int(b) - int(a) == 1 for a, b in pairwise(last))

    is_asked_for = bool(wanted) and set(wanted) <= set(rows[0].cells) and not wanted[0].isalpha()
    return is_asked_for or [counts_up(row.cells) for row in rows[:2]] == [True, False]


def _add(run: Block, blocks: list[Block], shape: Shape, wanted: Sequence[str]) -> None:
    """Add rows as a block of its own if it has a title or a header, or else to the one before."""
    names = set(blocks[0].names) - {""}
    # A header holds no value, unless it is one that we know.
    candidates = [each for each in run.above if names & set(each.cells) or not shape.may_be_data(each.cells)]
    header = find_header([each for each in candidates if shape.width > 1 or each.cells[0] in names], shape, wanted)
    titles = [record for record in run.above if not shape.may_be_data(record.cells)]
    if header and names & set(header.cells):
        blocks.append(Block(run.above, list(run.rows), header))
    elif titles:
        damaged = [record for record in run.above if shape.may_be_data(record.cells)]
        blocks.append(Block(titles, damaged + run.rows, blocks[-1].header))
    else:
        blocks[-1].rows += run.above + run.rows


def _is_same_table(names: list[str], first: list[str], wanted: Sequence[str]) -> bool:
    if holds(first, wanted):
        return holds(names, wanted)
    return len(names) == len(first) or set(first) <= set(names) or set(names) <= set(first)


def frame_of(block: Block, shape: Shape, allowance: Allowance) -> pd.DataFrame:
    width = len(block.names) or shape.width
    rows = [record.cells for record in block.rows]
    allowance.take(PLACE_BYTES * len(rows) * width)
    for line, cells in block.rows:
        if len(cells) > width and any(cells[width:]):
            raise ForecastError(
                f"Line {line:,} has more cells than the {width} columns of the table. "
                "Quote numbers that hold the separator, or set data.sep."
            )
    columns = {at: [row[at] or None if at < len(row) else None for row in rows] for at in range(width)}
    return pd.DataFrame(columns, [record.line for record in block.rows], dtype=TEXT)


def joined(blocks: list[Block], frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join the blocks. Columns are matched by name, or by place where a block has as many under other names."""
    first = blocks[0].names
    for block, frame in zip(blocks, frames):
        is_renamed = len(block.names) == len(first) and set(block.names) != set(first)
        frame.columns = (first if is_renamed else block.names) or [""] * frame.shape[1]
    if len({tuple(frame.columns) for frame in frames}) > 1:
        frames = [frame.set_axis(unique_names(list(frame.columns)), axis=1) for frame in frames]
    return frames[0] if len(frames) == 1 else pd.concat(frames)
