"""Printing to the terminal, without interpreting markup or control codes in users' text."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from rmsystem.core.errors import printable


class _PrintableStream:
    """A stream that spells out the control codes in whatever is written to it."""

    def __init__(self, stream: TextIO) -> None:
        # Rich looks for this name, and writes its own styles and progress bar straight to it.
        self.rich_proxied_file = stream

    def write(self, text: str) -> int:
        self.rich_proxied_file.write(printable(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.rich_proxied_file, name)


@contextmanager
def printable_output() -> Iterator[None]:
    """Escape the control codes in whatever is printed inside this context."""
    with (
        redirect_stdout(_PrintableStream(sys.stdout)),
        redirect_stderr(_PrintableStream(sys.stderr)),
    ):
        yield


def results_only() -> AbstractContextManager[object]:
    """Return a context that sends prints to standard error, to keep a plug-in's out of results."""
    return redirect_stdout(sys.stderr)


def show_text(text: str) -> None:
    """Print a paragraph, wrapped to the terminal's width or to 100 columns if that is less."""
    width = min(shutil.get_terminal_size().columns, 100)
    print(textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False))


def show_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table whose first row is the header.

    A table that is too wide continues in further blocks below, so that no number is cut. The first
    `text_columns` columns are aligned left and repeated in each block.
    """
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [
        max(cell_len(line) for cell in column for line in cell.split("\n")) + 2
        for column in zip(*rows, strict=True)
    ]
    blocks = [list(range(text_columns))]
    for index in range(text_columns, len(widths)):
        is_full = sum(widths[each] for each in (*blocks[-1], index)) - 2 > console.width
        if is_full and len(blocks[-1]) > text_columns:
            blocks.append(list(range(text_columns)))
        blocks[-1].append(index)
    for block in blocks:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for index in block:
            is_text = index < text_columns
            table.add_column(
                Text(rows[0][index]),
                justify="left" if is_text else "right",
                overflow="fold",
                no_wrap=not is_text,
            )
        for row in rows[1:]:
            table.add_row(*(Text(row[index]) for index in block))
        console.print(table)
        console.print()
