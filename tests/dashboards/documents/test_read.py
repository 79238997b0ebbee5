from tests.dashboards.documents.support import write


def test_the_list_and_its_download_hold_matching_documents_of_ones_teams(acme, globex):
    write(acme, title="Ours", body="Use a harness")
    write(acme, title="Unrelated")
    write(acme, "outsider", "south", title="Theirs", body="Use a harness")
    write(globex, title="Abroad", body="Use a harness")

    def titles(person, **query):
        return {row.title for row in person.client.get("/documents/", query).context["page"].rows}

    assert titles(acme.observer, q="HARNESS") == {"Ours"}
    assert titles(acme.admin, q="harness") == {"Ours", "Theirs"}
    assert titles(acme.admin, team=acme.south.id) == {"Theirs"}
    lines = acme.rep.client.get("/documents/?q=harness&format=csv").getvalue().decode().splitlines()
    assert [line.split(",")[:3] for line in lines[1:]] == [["Ours", "North", "Acme Rep"]]
    assert acme.rep.client.get("/documents/?team=x").status_code == 400


def test_each_reader_sees_only_the_controls_that_work(acme):
    path = write(acme).get_absolute_url()
    pages = {who: getattr(acme, who).client.get(path).text for who in ("observer", "teammate", "rep", "lead")}
    assert [who for who, page in pages.items() if f"{path}edit/" in page] == ["rep", "lead"]
    assert [who for who, page in pages.items() if f"{path}delete/" in page] == ["lead"]
    assert "/documents/new/" not in acme.observer.client.get("/documents/").text
