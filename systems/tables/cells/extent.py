"""Which rows below a header belong to its table. A table ends where its shape ends."""

import re
from bisect import bisect

from systems.files.decoding import Notify
from systems.model.fields import key_of
from systems.model.problems import quoted
from systems.tables.cells.grid import Cell, Grid, text_of
from systems.tables.cells.headers import is_flow
from systems.tables.cells.numbers import is_number
from systems.tables.cells.units import is_unit

SUMMARY_LABEL = re.compile(
    r"(\w+ )?((sub)?total[es]?|sum(me|a|ma)?|somme|gesamt\w*|totaal|razem|итого|合计|σ"
    r"|average|avg|mean)\b.*",
    re.IGNORECASE,
)
_CLOSING = re.compile(r"[<*=].*|\W+|\W*(?:eof|ende?|fin)(?:\W*|[ _]of[ _].*)", re.IGNORECASE)
_WORDS_IN_A_SENTENCE = 5


def _is_words(cell: Cell) -> bool:
    """Text that is neither a number nor a time, nor a slip in one."""
    return isinstance(cell, str) and not cell.lstrip("+-−( ")[:1].isdigit() and not is_number(cell)


def ends_a_column(grid: Grid, row: int, *, is_apart: bool) -> bool:
    text = grid.text(row, grid.filled(row)[0])
    is_header = any(grid.rows[row] == grid.rows[top] for top in grid.filled_rows[:5] if top < row)
    is_title = is_apart and _is_words(text) and len(text) > 4 and not is_header
    return is_title or bool(_CLOSING.fullmatch(text) and row == grid.filled_rows[-1])


def _look(text: str) -> str:
    """The same for 2027-05-14 and 2027-05-15, but not for May 14."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", text))


class _Extent:
    def __init__(self, grid: Grid, header: int, notify: Notify) -> None:
        self.grid, self.header, self._notify = grid, header, notify
        self.rows = [row for row in grid.filled_rows if row > header]
        self._columns = grid.filled(header)

    def leave_out(self, rows: list[int], what: str) -> None:
        if rows:
            more = f" ({len(rows):,} rows in all)" if len(rows) > 1 else ""
            self._notify(f"{self.grid.where(rows[0])}: {what}, and left out{more}")
            gone = set(rows)
            self.rows = [row for row in self.rows if row not in gone]

    def drop_repeated_headers(self, *, is_timed: bool) -> list[int]:
        """Files that were joined end to end, and reports by the day, repeat their header."""
        grid, first = self.grid, self._columns[0]

        def keys(row: int) -> list[str]:
            return [key_of(grid.text(row, at)) for at in grid.filled(row)]

        wanted = keys(self.header)
        start = grid.text(self.header, first).casefold()
        alike = (row for row in self.rows if str(grid.cell(row, first)).casefold() == start)
        repeats = [row for row in alike if keys(row) == wanted and (len(wanted) > 1 or is_timed)]
        self.leave_out(repeats, "this was taken for the header again")
        return repeats

    def drop_captions(self, headers: list[int]) -> None:
        """A lone cell just under a header, unlike the cell below it."""
        grid, captions = self.grid, []
        places = (bisect(self.rows, header) for header in headers)
        for row, following in (self.rows[n : n + 2] for n in places if n + 1 < len(self.rows)):
            if len(filled := grid.filled(row)) == 1 and len(grid.filled(following)) > 1:
                text, below = grid.text(row, filled[0]), grid.text(following, filled[0])
                is_text = _is_words(grid.cell(row, filled[0])) and " " in text
                is_a_unit = is_unit(text) or is_flow(text.strip("()[]"))
                if is_text and not is_a_unit and _look(text) != _look(below):
                    captions.append(row)
        self.leave_out(captions, "this was taken for a caption")

    def drop_comments(self) -> None:
        """Rows just below the header that start with # and hold no number, but for one of units."""
        grid, comments = self.grid, []
        for row in self.rows[:-1]:
            texts = [grid.text(row, at) for at in grid.filled(row)]
            if not texts[0].startswith("#") or any(map(is_number, texts)):
                break
            comments += [] if any(is_unit(x) or is_flow(x) for x in texts[1:]) else [row]
        self.leave_out(comments, "this was taken for a comment")

    def drop_second_table(self, *, is_timed: bool) -> None:
        """It starts at a row of words that stands apart, or repeats a part of the header."""
        grid, first = self.grid, self._columns[0]
        for n, row in enumerate(self.rows[2:-1], 2):
            if not _is_words(grid.cell(row, first)) or len(filled := grid.filled(row)) < 2:
                continue
            if not all(_is_words(grid.cell(row, at)) for at in filled):
                continue
            same = [
                key_of(grid.text(row, at)) == key_of(grid.text(self.header, at)) for at in filled
            ]
            start = n  # Its title goes with it.
            while start > 2 and len(grid.filled(self.rows[start - 1])) == 1:
                start -= 1
            is_apart = row - self.rows[start - 1] > 1 + n - start
            has_numbers = any(map(is_number, grid.rows[self.rows[n + 1]]))
            heads_numbers = any(is_number(grid.cell(self.rows[0], at)) for at in filled)
            is_another = (is_apart or any(same)) if is_timed else is_apart and heads_numbers
            if has_numbers and is_another and not all(same):
                self.leave_out(self.rows[start:], "this was taken for the start of another table")
                return

    def _is_note(self, row: int, is_apart: bool, *, is_timed: bool) -> bool:
        filled = self.grid.filled(row)
        cell, text = self.grid.cell(row, filled[0]), self.grid.text(row, filled[0])
        if not _is_words(cell):
            return False
        is_short = len(filled) < len(self._columns) and (is_timed or len(filled) == 1)
        if is_short and any(_CLOSING.fullmatch(self.grid.text(row, at)) for at in filled):
            return True
        if len(filled) > 1:
            is_labelled = _is_words(self.grid.cell(self.rows[0], filled[0]))
            return is_timed and is_apart and not is_labelled and not SUMMARY_LABEL.fullmatch(text)
        is_sentence = len(text.split()) >= _WORDS_IN_A_SENTENCE
        return is_apart or is_sentence or text.lower().startswith(("#", "```", "source", "note"))

    def drop_notes(self, *, is_timed: bool) -> None:
        """Rows of words at the end. Those after an empty row stand apart, all of them."""
        grid, rows = self.grid, self.rows
        first = len(rows)
        while first > 1 and _is_words(grid.cell(rows[first - 1], grid.filled(rows[first - 1])[0])):
            first -= 1
        gaps = [n for n in range(first, len(rows)) if rows[n] - rows[n - 1] > 1]
        last = len(rows)
        while last > first and self._is_note(
            rows[last - 1], bool(gaps) and last > gaps[0 if first > 1 else -1], is_timed=is_timed
        ):
            last -= 1
        if notes := rows[last:]:
            text = text_of(grid.cell(notes[0], grid.filled(notes[0])[0]))
            self.leave_out(notes, f"{quoted(text)} was taken for a note")


def data_rows(grid: Grid, header: int, notify: Notify, *, is_timed: bool) -> list[int]:
    """`is_timed` is for a table of intervals. In one of plants, a row of words may be a plant."""
    extent = _Extent(grid, header, notify)
    repeats = extent.drop_repeated_headers(is_timed=is_timed)
    if is_timed and len(grid.filled(header)) > 1:
        extent.drop_comments()
        extent.drop_captions([header, *repeats])
    extent.drop_second_table(is_timed=is_timed)
    extent.drop_notes(is_timed=is_timed)
    return extent.rows
