"""Which rows of `job_rollups` answer a question with the least reading. sql/rollup_keys.sql makes them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

# Where each key is in a rep's row by day or of open jobs, and in a row of `job_deadlines`.
EVERY_KEY = {
    "rep": "key_id",
    **{slot: f"other_keys[{n}]" for n, slot in enumerate(["team", "campaign", "choice1", "choice2", "choice3"], 1)},
}


@dataclass(frozen=True)
class Source:
    rollup_type: str
    # The SQL for each key that these rows have.
    columns: Mapping[str, str]

    @property
    def types(self) -> str:
        """As a list in SQL."""
        return "'campaign', 'campaign_paid'" if self.rollup_type == "campaign" else f"'{self.rollup_type}'"

    def narrowing(self, slots: Collection[str]) -> str:
        """Conditions that each take a parameter named after its slot."""
        return "".join(f" and {self.columns[slot]} = %({slot})s" for slot in slots)


# A rep's rows by day.
DETAIL = Source("rep", EVERY_KEY | {"outcome": "outcome"})
WHOLE = Source("org", {"outcome": "outcome"})
TEAMS = Source("team_total", {"team": "key_id"})
REPS_BY_MONTH = Source("rep_total", {"team": "other_keys[1]", "rep": "key_id"})
# Rows of open jobs. Both have the day of creation.
OPEN_DETAIL = Source("rep_total", EVERY_KEY)
OPEN_WHOLE = Source("org_total", {})


def by_day(slots: Collection[str]) -> Source:
    """`slots` are those of EVERY_KEY, and `outcome`."""
    if set(slots) <= {"outcome"}:
        return WHOLE
    if set(slots) == {"team"}:
        return TEAMS
    return DETAIL if len(slots) > 1 else Source(next(iter(slots)), dict.fromkeys(slots, "key_id"))


def by_month(slots: Collection[str]) -> Source | None:
    """None if only the rows by day have all of these keys."""
    people, others = set(slots) & {"team", "rep"}, set(slots) - {"team", "rep", "outcome"}
    if "rep" in slots and set(slots) == people:
        return REPS_BY_MONTH
    if len(slots) <= 1:
        return by_day(slots)
    if not others:
        # By outcome, which only the split rows have.
        rollup_type, totals = ("rep", REPS_BY_MONTH) if "rep" in slots else ("team", TEAMS)
        return Source(rollup_type, {**totals.columns, "outcome": "outcome"})
    if len(others) > 1 or (people and "outcome" in slots):
        return None
    (other,) = others
    if not people:
        return Source(other, {other: "key_id", "outcome": "outcome"})
    return Source(f"team_{other}", {other: "key_id", "team": "other_keys[1]", "rep": "other_keys[2]"})


def of_open_jobs(slots: Collection[str]) -> Source:
    return TEAMS if set(slots) <= {"team"} else OPEN_DETAIL
