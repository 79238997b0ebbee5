"""The columns that nobody changes, not even someone who may update their row. Written by hand, like the matrix."""

from tests.policies import matrix
from tests.support.database import holding, value

WITHOUT_AN_ORGANISATION = {"authenticators", "organisations", "throttles", "users"}
# Besides `id` and `org_id`.
FIXED = {
    "authenticators": "created_at secret user_id",
    "custom_choices": "field_id",
    "custom_fields": "key kind",
    "customers": "created_at merge_record merged_into_id version",
    "documents": "author_id created_at editor_id team_id updated_at version",
    "import_runs": "changed created_at finished_at name new slots started_by_id",
    "imports": "created_at name size",
    "invitations": "created_at email membership_id name roles team_ids team_role",
    "job_photos": "author_id checksum created_at job_id pdf_name taken_at",
    "jobs": "hides_customer status_seconds status_since updated_at version visits_finished",
    "mail_choices": "email",
    "memberships": "claims_version created_at is_customer user_id works_on_jobs",
    "organisations": "slug",
    "payments": "stripe_id stripe_payment",
    "prospect_events": "author_id body created_at kind prospect_id",
    "prospect_sensitive_details": "prospect_id",
    "prospects": "created_at customer_id customer_record_id hides_customer is_unconfirmed",
    "sign_ins": "address created_at device membership_id passed_second_step",
    "stripe_events": "currency dispute_id disputed event_id happened_at invoice job_named paid refund_amount "
    "refund_id refund_made_at refund_status refunded_so_far reinstated stripe_payment type",
    "team_members": "membership_id team_id",
    "throttles": "digest",
    "time_off": "membership_id",
    "users": "email is_active",
    "visits": "closed_with_job crew_ids job_id predates_job updated_at version",
    "weekly_mails": "membership_id",
}


def of(table):
    return ["id", *([] if table in WITHOUT_AN_ORGANISATION else ["org_id"]), *FIXED.get(table, "").split()]


def is_refused(world, web, owner, table, column):
    """Has someone who may update a row set `column` to the value that it has, which no policy or trigger minds."""
    row = next(row for row in world.rows if row.table == table and row.update)
    stored = value(owner, f'select "{column}"::text from {table} where {row.key} = %s', [row.id])
    with holding(web, world.recent_tokens()[row.update.split()[0]]):
        return not matrix.passes(web, f'update {table} set "{column}" = %s where {row.key} = %s', [stored, row.id])
