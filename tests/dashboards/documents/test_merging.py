import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboards.documents.merging import Merged, merge

texts = st.lists(st.sampled_from("abcdefg"), min_size=1, max_size=8).map("\n".join)


@pytest.mark.parametrize(
    ("saved", "mine", "text", "clashes"),
    [
        ("A b c", "a b C", "A b C", 0),
        ("b c", "a b c d", "b c d", 0),
        ("a X c", "a X c", "a X c", 0),
        ("a X c", "a Y c", "a X Y c", 1),
        ("a c", "a Y c", "a Y c", 1),
    ],
)
def test_two_edits_of_a_b_c(saved, mine, text, clashes):
    base, saved, mine, text = (words.replace(" ", "\n") for words in ("a b c", saved, mine, text))
    assert merge(base, saved, mine) == Merged(text, clashes)


@given(texts, texts, texts)
def test_no_line_that_either_wrote_is_lost(base, saved, mine):
    written = set(f"{saved}\n{mine}".split("\n")) - set(base.split("\n"))
    assert written <= set(merge(base, saved, mine).text.split("\n"))
    assert merge(base, base, mine) == merge(base, mine, base) == Merged(mine, 0)
