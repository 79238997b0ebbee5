import pytest

from dashboards.common import search
from dashboards.custom_fields.definitions import create_field

AN_ID = "0d62895a-11bc-1dcc-1446-976b8d5afdf7"


@pytest.fixture
def titles(acme, globex, own):
    jobs = {
        "A": {"carrier": own.harbor, "adjuster": "Søren O'Neil", "claim_number": "CL-4471", "deductible": "500.00"},
        "B": {"carrier": own.keystone, "claim_number": "Søren", "deductible": "2500.50", "permit": False},
        "C": {"carrier": own.harbor, "squares": "-2.5", "date_of_loss": "2026-03-31", "permit": True},
        "D": {"squares": "0.5", "date_of_loss": "2026-04-01", "adjuster": "2025-06-30", "claim_number": AN_ID},
    }
    for title, values in jobs.items():
        acme.job(title=title, reference=f"R{title}", customer_name="Smith" * (title == "C"), custom_values=values)
    acme.job("outsider", "south", title="X", custom_values=jobs["A"])
    # The same key, of another kind, in another organisation.
    with globex.service():
        create_field("Deductible", "text")
    globex.job(title="Y", custom_values={"deductible": "500 or so"})

    def find(query):
        response = acme.rep.client.get(f"/jobs/?{query}")
        return "".join(sorted(job.title for job in response.context["page"].rows)) or response.status_code

    return find


@pytest.mark.parametrize("indexed_matches", [1500, 0], ids=["by the index", "in the list's order"])
def test_filters_and_search(titles, own, monkeypatch, indexed_matches):
    monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", indexed_matches)
    expected = {
        f"custom.carrier={own.harbor}": "AC",
        f"custom.carrier={own.harbor}&custom.permit=yes&q=smith": "C",
        "custom.carrier=none": "D",
        "custom.permit=no": "B",
        "custom.adjuster=soren neil": "A",
        "custom.claim_number=soren": "B",
        "custom.claim_number=4471": "A",
        "custom.adjuster=2025-06-30": "D",
        "custom.adjuster=2025-06": "D",
        "custom.adjuster=2025-07": 200,
        f"custom.claim_number={AN_ID}": "D",
        f"custom.claim_number={AN_ID[:11].upper()}": "D",
        f"custom.deductible.from=1&custom.carrier={own.keystone}": "B",
        "custom.adjuster=%25": 200,
        "custom.adjuster=%25&status=open&outcome=none": 200,
        "custom.deductible.from=500": "AB",
        "custom.deductible.from=500.01&custom.deductible.to=2500.50": "B",
        "custom.deductible.to=2500.49": "A",
        "custom.squares.to=-1": "C",
        "custom.squares.from=-2&custom.squares.to=1": "D",
        "custom.squares.from=0": "D",
        "custom.date_of_loss.to=2026-03-31": "C",
        "custom.date_of_loss.from=2026-04-01&custom.carrier=": "D",
        "q=4471": "A",
        "q=soren": "AB",
        "q=harbor mut": "AC",
        "q=smith harbor": "C",
        "q=keystone smith": 200,
        "custom.carrier=Acme": 400,
        "custom.nothing=1": 400,
        "custom.squares.from=2&custom.squares.to=1": 400,
        "custom.date_of_loss.from=soon": 400,
    }
    assert {query: titles(query) for query in expected} == expected
