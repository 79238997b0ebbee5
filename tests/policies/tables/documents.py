from tests.dashboards.documents.support import write
from tests.policies.matrix import NORTH, Row

ADMINS = "admin service"


def rows(cast):
    def document(case, row, select, insert="", update="", delete="", change="title = 'x'"):
        allowed = f"{ADMINS} {select}", f"service {insert}", f"{ADMINS} {update}", f"{ADMINS} {delete}"
        return Row("documents", case, row.id, *allowed, change=change)

    own = write(cast)
    yield document("a member's", own, NORTH, "rep", "rep lead", "lead")
    yield document("the team admin's", write(cast, "lead"), NORTH, "lead", "lead", "lead")
    yield document("an admin's", write(cast, "admin"), NORTH, "admin", "lead", "lead")
    yield document("by one who is now a viewer", write(cast, "observer"), NORTH, "", "lead", "lead")
    yield document("by one who has left the team", write(cast, "outsider"), NORTH, "", "lead", "lead")
    yield document("another team's", write(cast, "outsider", "south"), "outsider", "outsider", "outsider")
    for change in (f"team_id = '{cast.south.id}'", f"author_id = '{cast.lead.id}'", "version = 1"):
        yield Row("documents", change, own.id, f"{ADMINS} {NORTH}", "service rep", "", f"{ADMINS} lead", change)
