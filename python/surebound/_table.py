"""Labelled rows and grids, as text and as HTML."""

import html

Rows = list[tuple[str, str]]
# The first row has the headings.
Grid = list[list[str]]

# A list of variables is cut off after this many.
MOST_VARIABLES_SHOWN = 5
LEAST_LABEL_WIDTH = 11


def as_text(sections: list[Rows]) -> str:
    """A blank line parts the sections, and a label that repeats is left out."""
    width = max([LEAST_LABEL_WIDTH, *(len(label) for rows in sections for label, _ in rows)])

    def lines(rows: Rows) -> str:
        before = [None, *(label for label, _ in rows)]
        return "\n".join(
            f"{'' if label == last else label:<{width}}  {printable(value)}"
            for last, (label, value) in zip(before, rows, strict=False)
        )

    return "\n\n".join(lines(rows) for rows in sections if rows)


def as_html(sections: list[Rows]) -> str:
    def table(rows: Rows) -> str:
        lines = (f"<tr>{cell('th', label)}{cell('td', value)}</tr>" for label, value in rows)
        return f"<table>{''.join(lines)}</table>"

    return "".join(table(rows) for rows in sections if rows)


def grid_as_text(grid: Grid) -> str:
    rows = [[printable(text) for text in row] for row in grid]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def grid_as_html(grid: Grid) -> str:
    def line(tag: str, row: list[str]) -> str:
        return f"<tr>{''.join(cell(tag, text) for text in row)}</tr>"

    body = "".join(line("td", row) for row in grid[1:])
    return f"<table><thead>{line('th', grid[0])}</thead><tbody>{body}</tbody></table>"


def cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align: left">{html.escape(text)}</{tag}>'


def printable(text: str) -> str:
    """No name can steer the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
