"""Decides, with no database, what one row of a file makes of its job."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from typing import Any
from uuid import uuid4

from dashboards.spreadsheets.reading import Record

from .notes import notes_to_add

Job = dict[str, Any]

# A job cannot do without these, so a blank cell leaves them as they are.
REQUIRED = ("title", "created_at")
# A workbook keeps times to the millisecond, which must not make every job of an export look changed.
SAME_MOMENT = timedelta(milliseconds=1)
REMARKS = {
    "no_title": "New jobs with no title are named after their reference.",
    "no_creation": "New jobs with no creation date take their appointment or the present, whichever is earlier.",
    "only_completion": (
        "Completed jobs with no creation date are dated by their completion alone, "
        "and left out of cycle time and the on-time rate."
    ),
    "unable_assignee": "Open jobs go to people who cannot open them, being deactivated or neither staff nor admin.",
    "completed_same_day": "Jobs completed earlier on the day of their creation count as completed when created.",
    "completed_early": (
        "A completion time before the job's creation was left out. Such jobs count on their creation day, "
        "and not in cycle time or the on-time rate."
    ),
}


@dataclass(slots=True)
class Plan:
    """The job as it should be. `changes` names the columns in which a known job differs from that."""

    job: Job
    is_new: bool
    notes: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def plan_job(record: Record, stored: Job | None, zone: tzinfo, now: datetime) -> Plan:
    plan = _new(record, now) if stored is None else _known(record, stored)
    job = plan.job
    if job["status"] != "completed":
        job["completed_at"] = None
    elif job["completed_at"]:
        _keep_cycle_time_true(plan, record, stored, zone)
    if stored is not None:
        plan.changes = [name for name, was in stored.items() if name != "notes" and job[name] != was]
    if notes := record.values.get("notes"):
        plan.notes = notes_to_add(notes, stored["notes"] if stored else None)
    return plan


def _new(record: Record, now: datetime) -> Plan:
    job = {"title": "", "created_at": None, "completed_at": None, **record.values}
    job["id"], job["status"] = uuid4().hex, record.status
    plan = Plan(job, is_new=True)
    if not job["title"]:
        job["title"] = f"Job {job['reference']}"
        plan.remarks.append("no_title")
    if not job["created_at"]:
        job["created_at"] = job["completed_at"] or min(job.get("scheduled_at") or now, now)
        if not job["completed_at"]:
            plan.remarks.append("no_creation")
    return plan


def _known(record: Record, stored: Job) -> Plan:
    job = dict(stored)
    for name, value in record.values.items():
        was = stored[name]
        if value == was or (not value and name in REQUIRED):
            continue
        if not (isinstance(value, datetime) and was and abs(value - was) < SAME_MOMENT):
            job[name] = value
    # Only a completed job can hold the completion time that the file gives.
    if record.inferred_status == "completed":
        job["status"] = "completed"
    return Plan(job, is_new=False)


def _keep_cycle_time_true(plan: Plan, record: Record, stored: Job | None, zone: tzinfo) -> None:
    """No job takes less than no time, and none takes no time merely because its start is unknown."""
    job = plan.job
    created, completed = job["created_at"], job["completed_at"]
    if completed > created or (stored and (stored["created_at"], stored["completed_at"]) == (created, completed)):
        return
    if completed == created:
        if not record.values.get("created_at"):
            job["completed_at"] = None
            plan.remarks.append("only_completion")
    elif completed.astimezone(zone).date() == created.astimezone(zone).date():
        job["completed_at"] = created
        plan.remarks.append("completed_same_day")
    else:
        job["completed_at"] = None
        plan.remarks.append("completed_early")
