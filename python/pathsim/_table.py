"""What every result can do: be rows, a pandas table, text, and HTML in a notebook."""

import abc
import csv
import html
import io
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]

# Of a longer table, only the first and last rows are shown.
_MOST_LINES = 20
_MOST_HTML_ROWS = 120
# These hold text, even if it has only digits.
_TEXT_COLUMNS = ("answers_digest", "graph", "machine", "notes")


def parse_csv(text: str) -> list[Row]:
    """A results.csv, with its numbers and truths as such, and None for an empty cell."""
    rows = csv.DictReader(io.StringIO(text, newline=""))
    return [{name: _parse_cell(name, cell) for name, cell in row.items()} for row in rows]


def _parse_cell(name: str, cell: str) -> Any:
    if not cell or name in _TEXT_COLUMNS:
        return cell or None
    try:
        return int(cell) if cell.isdecimal() else float(cell)
    except ValueError:
        return {"true": True, "false": False}.get(cell, cell)


def _spell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
    return "-" if value is None else str(value)


class Table(abc.ABC):
    """Something that has rows."""

    _shown: tuple[str, ...] = ()

    @abc.abstractmethod
    def rows(self) -> list[Row]:
        """A dict for each row."""

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows as a pandas table. This needs pandas."""
        import pandas

        table = pandas.DataFrame(self.rows())
        # As `read_csv` has it, a column with nothing in it is of missing numbers.
        return table.astype(dict.fromkeys(table.columns[table.isna().all()], float))

    def _columns(self, row: Row) -> list[str]:
        """The columns worth a place on the screen."""
        return [name for name in self._shown if name in row]

    def _sentences(self) -> list[str]:
        return []

    def _figures(self) -> list[str]:
        return []

    def _cells(self, most: int) -> list[list[str]]:
        rows = self.rows()
        names = self._columns(rows[0]) if rows else []
        names = [name for name in names if any(row[name] is not None for row in rows)]
        cells = [[_spell(row[name]) for name in names] for row in rows]
        if len(cells) > most:
            cells[most // 2 : -most // 2] = [["..."] * len(names)]
        return [names, *cells]

    def __repr__(self) -> str:
        cells = self._cells(_MOST_LINES)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
        return "\n\n".join(filter(None, ["\n".join(self._sentences()), table]))

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        names, *cells = self._cells(_MOST_HTML_ROWS)
        rows = [tagged("th", names), *(tagged("td", row) for row in cells)]
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        figures = "".join(f"<div>{svg}</div>" for svg in self._figures())
        return f"{tagged('p', self._sentences())}<table>{table}</table>{figures}"
