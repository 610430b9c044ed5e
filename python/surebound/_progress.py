"""A line of progress, in a terminal or a notebook."""

import sys
from typing import Any, Self

from ._result import Result
from ._writer import Names


class Progress:
    def __init__(self, total: int, is_wanted: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.is_wanted = is_watched if is_wanted is None else is_wanted
        self.total, self.finished = total, 0
        self.latest: Any = None
        self.bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar is not None:
            self.bar.close()

    def show(self, kind: str, data: Any) -> None:
        if kind == "bound":
            self.latest = {**data, "sweep": []}
        # A quick solve sends no sign of life, and so never pays for a bar.
        elif kind == "progress" and self.is_wanted:
            headline = Result.read(self.latest, [], Names()).headline() if self.latest else ""
            self.open().set_description_str(f"{data['seconds']:.1f} s {data['phase']}  {headline}")

    def finish_one(self) -> None:
        self.finished, self.latest = self.finished + 1, None
        if self.is_wanted and self.total > 1:
            self.open().update()

    def open(self) -> Any:
        if self.bar is None:
            from tqdm.auto import tqdm

            layout = "{n_fmt}/{total_fmt} {bar:16} {desc}" if self.total > 1 else "{desc}"
            self.bar = tqdm(total=self.total, bar_format=layout, leave=False)
        return self.bar
