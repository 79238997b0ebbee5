"""axe, run in a page. Only the faults come back, since its full report is slow to send."""

from axe_playwright_python.base import AXE_SCRIPT

WCAG_AA = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]}
LOAD = f"() => {{ {AXE_SCRIPT}\n }}"
# To preload, axe would copy the stylesheets inline, which the Content-Security-Policy refuses.
VIOLATIONS = """async ([within, runOnly]) => {
    if (!window.axe) window.loadAxe?.();
    if (!window.axe) return null;
    document.getAnimations().filter(each => each instanceof CSSTransition).forEach(each => each.finish());
    const found = await axe.run(within, {runOnly, preload: false, selectors: false, resultTypes: ["violations"]});
    return found.violations.map(v => `${v.id} ${v.nodes[0].html}`);
}"""


def keep_axe_at_hand(page):
    """For a tab that checks many pages: axe is sent to the browser once, and run only in the pages that need it."""
    page.add_init_script(f"window.loadAxe = {LOAD}")


def violations(page, within="html", rules=WCAG_AA):
    """Each broken rule, with the first element that breaks it."""
    if (found := page.evaluate(VIOLATIONS, [within, rules])) is None:
        page.evaluate(LOAD)
        found = page.evaluate(VIOLATIONS, [within, rules])
    return found
