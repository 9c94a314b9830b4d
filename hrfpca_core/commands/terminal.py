"""Write to a terminal."""


def one_line(text: object) -> str:
    """Join the lines, and spell out the control characters that a name could send to the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(str(text).split()))


def say(text: str) -> None:
    print(one_line(text), flush=True)
