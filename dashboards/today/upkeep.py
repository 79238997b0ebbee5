from accounts.scopes import organisations
from dashboards.today import assignment_mail
from velocity.upkeep import every


@every(seconds=60)
def mail_assignments() -> None:
    for org in organisations():
        assignment_mail.send_waiting(org.id)
