from dashboards.documents.models import Document


def write(cast, author="rep", team="north", **values):
    values = {"title": "Ladder safety", "body": "Tie it off.", **values}
    with cast.service():
        return Document.objects.create(team=getattr(cast, team), author=getattr(cast, author).membership, **values)
