from playwright.sync_api import expect


def test_the_second_editor_sees_the_difference_and_loses_nothing(acme, visit):
    job = acme.job(next_action="Call")
    first = visit(acme.lead, job.get_absolute_url())
    second = visit(acme.rep, job.get_absolute_url(), expect_errors=[409])
    first.get_by_label("Claim amount").fill("1200")
    first.get_by_label("Next action").fill("Order shingles")
    first.get_by_role("button", name="Save", exact=True).click()
    expect(first.get_by_text("Job saved.")).to_be_visible()

    second.get_by_label("Next action").fill("Meet the adjuster")
    second.get_by_role("button", name="Save", exact=True).click()
    expect(second.get_by_role("row", name="Next action Order shingles Meet the adjuster")).to_be_visible()
    expect(second.get_by_role("row", name="Claim amount 1,200.00 Not changed")).to_be_visible()
    second.get_by_role("button", name="Save", exact=True).click()
    expect(second.get_by_text("Job saved.")).to_be_visible()

    job = acme.reread(job)
    assert (job.next_action, job.claim_amount) == ("Meet the adjuster", 1200)


def test_typing_narrows_the_list_and_the_url_keeps_it(acme, visit):
    acme.job(title="Skylight")
    acme.job(title="Gutter")
    page = visit(acme.rep, "/jobs/")
    page.get_by_label("Search jobs").fill("sky")
    expect(page.get_by_role("link", name="Gutter")).to_have_count(0)
    page.reload()
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.get_by_role("link", name="Skylight")).to_be_visible()
