"""A user's text stays text, and a label that holds no markup gains no backslash."""

import pytest

from pages.common.text import plain


@pytest.mark.parametrize("label", ["rows (q_c)", "R&D, 50% of Q1/Q2?", "lot #7: it's +3.5 - or so!"])
def test_ordinary_punctuation_is_left_for_a_screen_reader_to_read(label):
    assert plain(label) == label


@pytest.mark.parametrize(
    ("text", "escaped"),
    [
        ("![a](b) *c* `d` $e$", r"\!\[a\](b) \*c\* \`d\` \$e\$"),
        ("a _b_ __c__ ~d|e \\f", "a \\_b\\_ \\_\\_c\\_\\_ \\~d\\|e \\\\f"),
        ("a <b> &amp; &#35; #", r"a \<b> \&amp; \&#35; \#"),
        ("> a", r"\> a"),
        ("- a", r"\- a"),
        ("12. a", "12\u2060. a"),
        ("a http://b.org :red[c]", "a http:\u2060//b.org :\u2060red\\[c\\]"),
    ],
)
def test_markup_is_escaped(text, escaped):
    assert plain(text) == escaped
