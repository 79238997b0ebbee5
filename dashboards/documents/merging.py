"""Putting two people's edits of one text together, line by line."""

from dataclasses import dataclass
from difflib import SequenceMatcher


@dataclass(frozen=True)
class Merged:
    text: str
    # Places that both changed. Both wordings are kept there, the saved one first.
    clashes: int


def merge(base: str, saved: str, mine: str) -> Merged:
    original, theirs, ours = (text.split("\n") for text in (base, saved, mine))
    in_theirs, in_ours = _kept_lines(original, theirs), _kept_lines(original, ours)
    anchors = [(line, in_theirs[line], in_ours[line]) for line in in_theirs if line in in_ours]
    lines, clashes, previous = [], 0, (-1, -1, -1)
    for anchor in [*anchors, (len(original), len(theirs), len(ours))]:
        was, their_part, our_part = (
            text[start + 1 : end] for text, start, end in zip((original, theirs, ours), previous, anchor, strict=True)
        )
        if their_part in (was, our_part):
            lines += our_part
        elif our_part == was:
            lines += their_part
        else:
            lines += their_part + our_part
            clashes += 1
        lines += original[anchor[0] : anchor[0] + 1]
        previous = anchor
    return Merged("\n".join(lines), clashes)


def changed_lines(before: str, after: str) -> list[tuple[str, str]]:
    """("removed" or "added", line) for each line that differs."""
    old, new = before.split("\n"), after.split("\n")
    changes = []
    for kind, old_start, old_end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes():
        if kind != "equal":
            changes += [("removed", line) for line in old[old_start:old_end]]
            changes += [("added", line) for line in new[new_start:new_end]]
    return changes


def _kept_lines(original: list[str], edited: list[str]) -> dict[int, int]:
    blocks = SequenceMatcher(None, original, edited).get_matching_blocks()
    return {was + offset: now + offset for was, now, size in blocks for offset in range(size)}
