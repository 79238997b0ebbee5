def reassign(cast, query="", **values):
    return cast.lead.client.post(f"/teams/{cast.north.id}/jobs/{query}", values)


def test_all_means_one_persons_open_jobs_in_this_team(acme):
    jobs = [acme.job(), acme.job(status="completed"), acme.job(team="south"), acme.job("lead")]
    reassign(acme, f"?assignee={acme.rep.id}", to=acme.teammate.id, all="")
    assert [acme.reread(job).assignee_id for job in jobs] == [acme.teammate.id, acme.rep.id, acme.rep.id, acme.lead.id]


def test_ticked_jobs_go_to_a_member_or_to_nobody(acme):
    free, held, unticked = acme.job(None), acme.job(), acme.job()
    reassign(acme, to=acme.rep.id, jobs=[free.id])
    reassign(acme, to="nobody", jobs=[held.id])
    assert [acme.reread(job).assignee_id for job in (free, held, unticked)] == [acme.rep.id, None, acme.rep.id]


def test_a_bad_request_names_its_cause_and_moves_nothing(acme):
    job, southern = acme.job(), acme.job("outsider", "south")
    assert "only to an active person in its team" in reassign(acme, to=acme.outsider.id, jobs=[job.id]).text
    assert "no longer an open job" in reassign(acme, to=acme.lead.id, jobs=[job.id, southern.id]).text
    assert "Tick the jobs" in reassign(acme, to=acme.lead.id).text
    assert reassign(acme, "?assignee=x", to=acme.lead.id, all="").status_code == 400
    assert acme.reread(job).version == 1
