"""Write to a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hrfpca_core.types import Progress


def one_line(text: object) -> str:
    """Join the lines, and spell out the control characters that a name could send to the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(str(text).split()))


def say(text: str) -> None:
    print(one_line(text), flush=True)


@contextmanager
def terminal_progress() -> Iterator["Progress"]:
    """Show a bar on standard error, if that is a terminal."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1000, bar_format=layout, disable=None, leave=False) as bar:

        def report(fraction: float, step: str) -> None:
            bar.set_description_str(step, refresh=False)
            bar.update(int(fraction * 1000) - bar.n)

        yield report


def warn(text: str) -> None:
    """Say something now, ahead of the verdict and apart from it."""
    print(f"hrfpca: {one_line(text)}", file=sys.stderr, flush=True)
