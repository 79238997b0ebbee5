"""Notes are only ever added, so a cell adds the paragraphs that the job's notes do not have yet."""

import re

from dashboards.jobs.models import LONGEST_NOTE

SEPARATOR = "\n\n"


def notes_to_add(text: str, stored: str | None) -> list[str]:
    if not stored and len(text) <= LONGEST_NOTE:
        return [text] if text.strip() else []
    known = set(_paragraphs(stored or ""))
    bodies: list[str] = []
    for paragraph in _paragraphs(text):
        if paragraph in known:
            continue
        if bodies and len(bodies[-1]) + len(SEPARATOR) + len(paragraph) <= LONGEST_NOTE:
            bodies[-1] += SEPARATOR + paragraph
        else:
            bodies.append(paragraph)
    return bodies


def _paragraphs(text: str) -> list[str]:
    whole = [part.strip() for part in re.split(r"\n\s*\n", text.replace("\r\n", "\n"))]
    pieces = (part[at : at + LONGEST_NOTE].strip() for part in whole for at in range(0, len(part), LONGEST_NOTE))
    return list(filter(None, pieces))
