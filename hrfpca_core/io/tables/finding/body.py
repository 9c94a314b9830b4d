"""Find the body of a table: the largest run of lines of like width and types. The rest is set aside."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from hrfpca_core.errors import DataError
from hrfpca_core.io.ranking import UnclearReadingError
from hrfpca_core.io.reading import Candidate, Reading, listed
from hrfpca_core.io.tables.finding.header import find_header, is_heading, names_under
from hrfpca_core.io.tables.finding.lines import (
    GAP,
    NUMBER,
    TIME,
    WORD,
    LinePattern,
    Record,
    Row,
    is_comment,
    kinds_of,
    words_in,
)
from hrfpca_core.io.tables.table import EmptyTableError
from hrfpca_core.names import counted, in_words

HEAD_LINES = 400
_MOST_PATTERNS = 3
_LINES_SEARCHED = 20_000
_SHOWN_DATA, _SHOWN_CELLS = 8, 30
_NOTE = re.compile(r"(?i)(sources?|(foot)?notes?|remarks?|legend|version|quelle|fuente|rows|records)\b")


@dataclass(frozen=True)
class Run:
    """Lines of data, by their positions. A header may stand between `floor` and the first of them."""

    pattern: LinePattern
    floor: int
    members: list[int]

    @property
    def size(self) -> float:
        """Its numbers. A lone line or column of them is more likely metadata or a log."""
        is_thin = len(self.members) == 1 or self.pattern.width == 1
        return len(self.members) * len(self.pattern.numeric) / (4 if is_thin else 1)


@dataclass(frozen=True)
class Body:
    """`start` is the position of the first line of data, and `above` holds the words of those before it."""

    pattern: LinePattern
    names: list[str]
    start: int
    header_line: int
    header: str
    above: set[str]
    has_gaps: bool


def runs_in(rows: Sequence[Row]) -> list[Run]:
    """Take the commonest kinds of line in turn, and split the lines of each wherever a header stands."""
    kinds = [kinds_of(row) for row in rows]
    left = {i for i, own in enumerate(kinds) if NUMBER in own}
    runs: list[Run] = []
    for _ in range(_MOST_PATTERNS):
        if not (uses := Counter(kinds[i] for i in sorted(left))):
            break
        model = max(uses, key=lambda own: (uses[own] - 0.75) * own.count(NUMBER))
        like = {own for own in uses if _agree(own, model)}
        alike = [i for i in sorted(left) if kinds[i] in like]
        pattern = LinePattern.of([rows[i] for i in alike])
        taken = {i for run in runs for i in run.members}
        sure = model if model[0] != WORD and 2 * model.count(NUMBER) > len(pattern.numeric) else None
        members = [i for i, row in enumerate(rows) if kinds[i] == sure or pattern.likeness(row) == 2]
        members = [i for i in members if i not in taken]
        above = set(map(words_in, rows[: min(members, default=0) + 1]))
        for last, i in pairwise([-1, *members]):
            if last < 0 or _begins_table(rows[last + 1 : i + 1], above, rows[alike[-1]], pattern):
                runs.append(Run(pattern, last + 1, []))
            runs[-1].members.append(i)
        left -= {*alike, *(i for run in runs for i in run.members)}
    return sorted(runs, key=lambda run: run.members[0])


def _begins_table(rows: Sequence[Row], above: set[str], data: Row, pattern: LinePattern) -> bool:
    """`rows` end with a line of data. Those that only repeat what stood above the table begin no other."""
    is_new = any(words_in(row) not in above for row in rows[:-1] if any(row))
    return is_new and is_heading(rows, [data], pattern)


def _agree(kinds: str, model: str) -> bool:
    typed = [own for own, usual in zip(kinds, model, strict=False) if usual in (NUMBER, TIME)]
    return len(kinds) == len(model) and typed.count(NUMBER) > 2 * typed.count(WORD)


def main_run(rows: Sequence[Row]) -> Run | None:
    """Of runs of similar size the first. Later ones come up again when its end is reached."""
    runs = runs_in(rows)
    return next((run for run in runs if 3 * run.size >= max(other.size for other in runs)), None)


def find_body(head: Sequence[Record], origin: str, reading: Reading, run: Run | None = None) -> Body:
    """`head` holds the first lines in trimmed cells, and `run` their main run if that is known."""
    lines, rows = [line for line, _ in head], [row for _, row in head]
    filled = [i for i, row in enumerate(rows) if any(row)]
    given = reading.given("header_line")
    if not filled:
        raise EmptyTableError(f"There is nothing in {origin}.")
    is_first = not reading.head
    if is_first:
        reading.head = [row[:_SHOWN_CELLS] for row in rows[: filled[0] + 2 * _SHOWN_DATA]]
    if given and given not in [lines[i] for i in filled]:
        raise DataError(f"header_line is {given}, but {origin} has nothing in that line.")
    skipped = lines.index(given) + 1 if given else 0
    run = main_run([*[[]] * skipped, *rows[skipped:]]) if given or not run else run
    pattern = run.pattern if run else LinePattern.of([rows[filled[-1]]])
    top = skipped - 1 if given else find_header(rows, run.floor, run.members, pattern) if run else filled[0]
    names: list[str] = []
    if top is None or given == 0:
        first = start = end = run.members[0] if run and top is None else top or 0
        while first and len(rows[first - 1]) == pattern.width and pattern.likeness(rows[first - 1]):
            first = start = end = first - 1
    else:
        names, first, end = names_under(rows, top, pattern)
        start = next((i for i in range(end, len(rows)) if pattern.likeness(rows[i])), end) if run else end
        if names[1:3] == ["1", "2"]:  # Instruments put "Time [s]" between their cycles and their samples.
            start = next((i for i in range(start, len(rows)) if "[" not in "".join(rows[i][:1])), start)
    line = reading.settle("header_line", 0 if top is None else lines[top])
    if not any(note.startswith("Lines above") for note in reading.notes):
        note_aside("Lines above the table", head[:first], reading)
    note_aside("Units, codes or remarks below the header", head[end:start], reading)
    if not names and given is None:
        reading.note("No header was found: the first line was read as data (option header_line).")
    if is_first:
        reading.head = [row[:_SHOWN_CELLS] for row in rows[: start + _SHOWN_DATA]]
        parts = ["data" if i >= start else "header" * (first <= i < end) for i in range(len(reading.head))]
        reading.head_parts = dict(zip(lines, parts, strict=False))
    header = words_in(rows[top]) if names and top is not None else ""
    inner = set(range(start, run.members[-1])) - set(run.members) if run else ()
    has_gaps = any(pattern.likeness(rows[i]) for i in inner)
    return Body(pattern, names, start, line, header, set(map(words_in, rows[:start])), has_gaps)


def data_lines(records: Iterator[Record], body: Body, origin: str, reading: Reading) -> Iterator[Record]:
    """Yield the lines of the table. One that does not fit stays, to be reported, unless it is a comment."""
    pattern = body.pattern
    held: list[Record] = []  # The lines since the last one of data.
    last: list[Record] = []
    aside: list[Record] = []
    count = 0
    for record in records:
        row = record[1]
        if pattern.likeness(row) < 2 or words_in(row) == body.header:
            held.append(record)
            continue
        if held and last and _begins_table([*(own for _, own in held), row], body.above, last[0][1], pattern):
            held += [record, *islice(records, _LINES_SEARCHED)]
            break
        for line, own in held:
            if words_in(own) in ("", *body.above) or (is_comment(own) and not pattern.likeness(own)):
                aside.append((line, own))
            else:
                yield line, own
        yield record
        held, last, count = [], [record], count + 1
    # Lines with gaps may follow the last full one, but not beyond a blank line or a note.
    while held and (not pattern.numeric or _is_last_data(held[0][1], last[0][1] if last else [], body)):
        yield from (last := [held.pop(0)])
        if pattern.numeric and not body.has_gaps:
            reading.note("The table ends in a line of mostly gaps, read as data. Remove it if it is a note.")
    note_aside("Comments or repeats of the header among the data", aside, reading)
    if last and (others := [run for run in runs_in([row for _, row in held]) if len(run.members) > 1]):
        first = (body.header_line, last[0][0], count * len(pattern.numeric))
        _weigh_tables(first, body, others, held, origin, reading)
    note_aside("Lines below the data", held, reading)


def _is_last_data(row: Row, before: Row, body: Body) -> bool:
    """A word with few numbers is a note where it is unlike the name in the line before."""
    pattern, kinds, word = body.pattern, kinds_of(row).strip(), words_in(row[:1])
    is_unlike = bool(re.search(r"\d", words_in(before[:1]))) > bool(re.search(r"\d", word))
    is_unlike = is_unlike or len(row) < pattern.width or bool(_NOTE.match(word))
    is_thin = pattern.tally(row)[0] <= min(2, len(pattern.numeric) / 3)
    is_note = (any(pattern.labels.values()) and not body.has_gaps) or (is_thin and is_unlike)
    return pattern.likeness(row) == 1 and not (is_note and kinds[:1] == WORD and kinds[-1:] != GAP)


def _weigh_tables(
    own: tuple[int, int, int], body: Body, runs: list[Run], rest: list[Record], origin: str, reading: Reading
) -> None:
    """Name the later tables, and ask where one is about as large. `own` is the first's span and size."""
    rows = [row for _, row in rest]
    tables: list[tuple[int, int, float]] = [own]
    is_rivalled = False
    for run in runs:
        top = find_header(rows, run.floor, run.members, run.pattern)
        if top is None and run.pattern.width <= 2:
            continue  # A log.
        top = run.members[0] if top is None else top
        tables.append((rest[top][0], rest[run.members[-1]][0], run.size))
        # Under the same names stands another edition of the table, such as for another region.
        is_edition = words_in(rows[top]) == body.header and "1" not in body.names[:2]
        is_rivalled |= run.size > own[2] * (2 if is_edition else 0.5)
    if len(tables) == 1:
        return
    spans = [f"{first or 1:,} to {end:,}" for first, end, _ in tables]
    found = f"{origin} holds several tables, in lines {in_words(spans)}."
    if is_rivalled and "header_line" not in reading.options:
        reading.candidates = [
            Candidate({"header_line": first}, f"The table in lines {span}", size)
            for (first, _, size), span in zip(tables, spans, strict=False)
        ]
        raise UnclearReadingError(f"{found} Choose one with the option header_line, or save each as a file.")
    reading.note(f"{found[0].upper()}{found[1:]} Only the first of these was read (option header_line).")


def note_aside(what: str, records: Sequence[Record], reading: Reading) -> None:
    if filled := [(line, text) for line, row in records if (text := words_in(row))]:
        span = f"{counted(len(filled), 'line')}, from line {filled[0][0]:,}"
        texts = listed(dict.fromkeys(text for _, text in filled), 2)
        reading.note(f"{what} were left out ({span}): {texts}.")
