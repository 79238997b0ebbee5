from accounts.scopes import organisations
from dashboards.kpis import rollups
from velocity.upkeep import every


@every(seconds=60)
def compact_rollups() -> None:
    for org in organisations():
        rollups.compact(org.id)
