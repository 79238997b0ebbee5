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

    page.get_by_text("Filters", exact=True).click()
    page.locator("[name=assignee]").select_option(label=acme.teammate.name)
    expect(page.get_by_text("No job matches")).to_be_visible()
    expect(page.get_by_role("button", name="Show teams")).to_have_count(0)
    assert "q=sky" in page.url
    assert "choices" not in page.url


def test_saving_an_edit_keeps_a_half_typed_note(acme, visit):
    job = acme.job()
    page = visit(acme.rep, job.get_absolute_url())
    page.get_by_label("Add a note").fill("The gate code is")
    page.get_by_label("Next action").fill("Order shingles")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".toast, .notice")).to_be_visible()
    assert page.get_by_label("Add a note").input_value() == "The gate code is"
    assert acme.reread(job).next_action == "Order shingles"


def test_taking_a_job_keeps_a_half_typed_note(acme, visit):
    job = acme.job(None)
    page = visit(acme.lead, job.get_absolute_url())
    page.get_by_label("Add a note").fill("The gate code is")
    page.get_by_role("button", name="Take this job").click()
    expect(page.get_by_text(f"{job.title} is yours now.")).to_be_visible()
    expect(page.get_by_label("Add a note")).to_have_value("The gate code is")


def test_a_bad_edit_is_refused_while_a_note_is_half_typed(acme, visit):
    job = acme.job(status="on_hold")
    page = visit(acme.rep, job.get_absolute_url(), expect_errors=[400])
    page.get_by_label("Add a note").fill("The gate code is")
    page.get_by_label("On hold until").fill("2020-01-01")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("region", name="Unsent changes")).to_contain_text("Choose a day after today.")
    assert (page.get_by_label("Add a note").input_value(), acme.reread(job).version) == ("The gate code is", 1)
