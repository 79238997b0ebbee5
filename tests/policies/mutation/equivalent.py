"""Mutants that let nobody do more or less than the original does, under the reason why."""

EQUIVALENT = {
    "The row must name the bearer's own membership, and a composite key ties that to one organisation.": [
        "assignment_opt_outs.same_organisation: always",
        "customer_jobs: without p.org_id = org_id",
        "read_calendar_feeds_secret_digest(): without org_id = org_id",
    ],
    "A composite key has tied the row to that organisation already.": [
        "merge_customers(): without org_id = org #4",
        "merge_customers(): without org_id = org #5",
        "own_jobs: without p.org_id = j.org_id",
    ],
    "It only lets an index narrow the search. The query around it tests the organisation.": [
        "find_customers(): without is_rare or org_id = org offset 0",
        "matching_jobs(): without is_rare or org_id = org",
    ],
    "It only takes a lock, and the refusal that follows gives it up.": ["merge_customers(): without org_id = org"],
    "The next term names a random id, which only that organisation's row holds.": [
        "finish_zone_recount(): without org_id = org #2",
    ],
    "No login has an empty address. The term is there for a partial index.": ["own_jobs: without customer_email <>"],
    "Only the identity scope reaches this table, and the fence exempts it.": [
        "sign_ins.same_organisation: always",
        "sign_ins.same_organisation: without the arm org_id = org_id",
    ],
    "A second line of defence: track_write() has refused the statement before this trigger runs.": [
        "record_changes(): never says your sign-in has ended or changed, so no",
    ],
    "The office reads every job, so this arm only saves it the subquery.": [
        f"{table}.may_read: {change}"
        for table in ("visits", "visit_people")
        for change in (
            "without the arm has_role admin, dispatcher, service",
            "not for admin",
            "not for dispatcher",
            "not for service",
        )
    ],
}
