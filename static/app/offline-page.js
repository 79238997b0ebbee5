// Draws the offline page from the device's copy of a rep's jobs.
"use strict";

const offlinePage = (() => {
  const SAVED_AT = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };
  const kept = document.getElementById("kept");

  // With no copy, it empties the page.
  function showCopy(copy) {
    const savedAt = document.getElementById("kept-at");
    document.getElementById("nothing-kept").hidden = Boolean(copy);
    savedAt.hidden = !copy;
    if (!copy) return kept.replaceChildren();
    if (kept.childElementCount) return;
    savedAt.textContent = `As of ${new Date(copy.at).toLocaleString([], SAVED_AT)}`;
    // Safe as HTML: the server's templates escaped the outline and the cards.
    kept.innerHTML = copy.outline;
    for (const place of kept.querySelectorAll("[data-card]")) place.outerHTML = copy.cards[place.dataset.card];
    catchUp();
    const asked = [...kept.querySelectorAll("[data-job]")].find((job) => location.pathname.includes(job.dataset.job));
    asked?.querySelector("details")?.setAttribute("open", "");
    if (location.pathname === "/jobs/new/") document.getElementById("new-job")?.setAttribute("open", "");
    asked?.scrollIntoView();
  }

  // A copy from an earlier day: the visits whose day has come can be finished, and today's go to the top.
  function catchUp() {
    const today = document.getElementById("later-day");
    const hasCome = (time) => Date.parse(time) <= Date.now();
    if (!today || !hasCome(today.dataset.from)) return;
    document.getElementById("today-title")?.firstChild.replaceWith(`${today.dataset.madeOn} `);
    const visits = [...kept.querySelectorAll(".visit[data-from]")].filter(({ dataset }) => hasCome(dataset.from));
    for (const visit of visits.sort((a, b) => Date.parse(a.dataset.starts) - Date.parse(b.dataset.starts))) {
      visit.querySelector("form").hidden = false;
      const card = visit.closest("[data-job]");
      const section = card.closest("section");
      if (hasCome(visit.dataset.until) || section === today) continue;
      today.querySelector("ul").append(card);
      today.hidden = false;
      const count = section.querySelector("h2 .badge");
      count.textContent = (count.textContent.replaceAll(",", "") - 1).toLocaleString("en");
      section.hidden = count.textContent === "0";
    }
  }

  function showSignal(hasSignal) {
    document.querySelector(".offline h1").textContent = hasSignal ? "Back online" : "No signal";
    document.querySelector(".offline .button").textContent = hasSignal ? "Continue" : "Try again";
  }

  return { showCopy, showSignal };
})();
