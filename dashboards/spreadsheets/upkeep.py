from accounts.scopes import organisations
from dashboards.spreadsheets import tidying, worker
from velocity.upkeep import every


@every(seconds=1)
def run_imports() -> None:
    worker.do_waiting_steps()


@every(seconds=3600)
def tidy_imports() -> None:
    for org in organisations():
        tidying.tidy(org.id)
