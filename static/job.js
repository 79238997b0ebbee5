// The finishing sheet, and drafts of what is typed about a job. Pages work without it.
"use strict";

(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const jobPage = document.querySelector(".job-page");
  const pageForm = document.getElementById("job-form");
  const sheet = document.getElementById("finish-sheet");
  const sheetForm = sheet?.querySelector("form");
  const owner = document.querySelector("script[data-owner]")?.dataset.owner;
  const SHARED = ["outcome", "claim_amount", "body"]; // On both the job page and the sheet.

  // A draft is what was typed about one job and not yet sent, by field name. It lasts as long as the tab.
  const drafts = {};
  const draftOf = (job) => (drafts[job] ??= stored((store) => JSON.parse(store.getItem(`draft ${owner} ${job}`))) ?? {});
  const keep = (job) => owner && stored((store) => store.setItem(`draft ${owner} ${job}`, JSON.stringify(drafts[job])));
  const jobOf = (element) => element.closest("[data-job]")?.dataset.job;
  const isDrafted = ({ form, name, type }) =>
    name && !["hidden", "file", "submit"].includes(type) && (["edit", "note", "photos"].includes(form?.dataset.queue) || (form && form === sheetForm));

  function stored(work) {
    try {
      return work(sessionStorage);
    } catch {
      return null; // Storage is off or full, so the draft lasts only as long as the page.
    }
  }

  const pageFields = () => all("input, select, textarea", jobPage).filter(isDrafted);
  const firstSeen = (field) => field.form.elements[`initial-${field.name}`]?.value ?? "";

  function fit(area) {
    area.style.height = "auto";
    area.style.height = `${area.scrollHeight + 2}px`;
  }

  function fillPage(values) {
    const fields = pageFields();
    for (const field of fields) {
      if (!(field.name in values)) continue;
      field.value = values[field.name];
      if (field.value !== firstSeen(field)) field.closest("details")?.setAttribute("open", "");
    }
    for (const form of new Set(fields.map((field) => field.form)))
      form.toggleAttribute("data-unsaved", fields.some((field) => field.form === form && field.value !== firstSeen(field)));
    all(".editable textarea").forEach(fit);
  }

  function openSheet(card) {
    const { job, reference } = card.dataset;
    const { version, outcome, amount, title, customer, earlier } = card.querySelector(".door").dataset;
    if (sheetForm.dataset.job !== job) sheetForm.reset();
    Object.assign(sheetForm.dataset, { job, reference });
    sheetForm.setAttribute("action", `/jobs/${job}/finish/`);
    const seen = { outcome, claim_amount: amount };
    for (const name in seen) seen[name] = pageForm?.elements[`initial-${name}`].value ?? seen[name];
    const values = { ...seen, body: "", completed_at: "", ...draftOf(job), version };
    for (const name in seen) values[`initial-${name}`] = seen[name];
    for (const field of sheetForm.elements) {
      if (field.type === "radio") field.checked = field.value === values[field.name];
      else if (field.name in values) field.value = values[field.name];
    }
    sheetForm.querySelector("details").open = Boolean(values.completed_at);
    const offer = sheetForm.querySelector("[data-earlier]");
    if (offer) [offer.hidden, offer.querySelector("span").textContent] = [!earlier, earlier ?? ""];
    sheet.querySelector("h2").textContent = title;
    sheet.querySelector("header p").textContent = customer;
    // While it is open, a change that is sent in the background must not reload the page.
    sheetForm.dataset.unsaved = "";
    // Safari has dialogs only from 15.4.
    if (sheet.showModal) sheet.showModal();
    else sheet.setAttribute("open", "");
  }

  function closeSheet() {
    if (sheet.close) sheet.close();
    else sheet.removeAttribute("open");
    delete sheetForm.dataset.unsaved;
    if (pageForm) fillPage(draftOf(jobOf(pageForm)));
  }

  // What the sheet sent is no longer unsaved on the page beneath it.
  function afterFinishing() {
    const sent = Object.fromEntries(SHARED.map((name) => [name, name === "body" ? "" : sheetForm.elements[name].value]));
    if (pageForm) {
      for (const name of ["outcome", "claim_amount"]) pageForm.elements[`initial-${name}`].value = sent[name];
      fillPage(sent);
    }
    closeSheet();
  }

  function forget(job, names) {
    for (const name of names) delete draftOf(job)[name];
    keep(job);
  }

  addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (sheet && button?.name === "status" && button.value === "completed") {
      event.preventDefault();
      // A double tap on Start lands on Complete.
      if (!button.form.hasAttribute("aria-busy")) openSheet(button.closest("[data-job]"));
    } else if (button?.hasAttribute("data-close")) {
      closeSheet();
    } else if (button?.hasAttribute("data-discard")) {
      const edited = pageFields().filter((field) => field.form === pageForm);
      forget(jobOf(pageForm), edited.map((field) => field.name));
      fillPage(Object.fromEntries(edited.map((field) => [field.name, firstSeen(field)])));
    }
  });

  addEventListener("input", ({ target }) => {
    if (!isDrafted(target) || !jobOf(target)) return;
    draftOf(jobOf(target))[target.name] = target.value;
    keep(jobOf(target));
    if (target.matches(".editable textarea")) fit(target);
  });

  // Before page.js sees it. A form that leaves the page need not ask first, since the draft brings the typing back.
  addEventListener("submit", ({ target }) => {
    if (target.getAttribute("action") === "/logout/")
      return stored((store) => Object.keys(store).forEach((key) => key.startsWith("draft ") && store.removeItem(key)));
    if (target.dataset.queue || !pageForm || !stored((store) => store.getItem(`draft ${owner} ${jobOf(pageForm)}`))) return;
    for (const form of all("[data-queue][data-unsaved]")) delete form.dataset.unsaved;
    setTimeout(() => fillPage({}));
  }, true);

  // After page.js has read the form.
  addEventListener("submit", ({ target, defaultPrevented }) => {
    const isSent = target.dataset.queue || (target === sheetForm && !defaultPrevented);
    if (!isSent || !jobOf(target)) return;
    forget(jobOf(target), [...target.elements].filter(isDrafted).map((field) => field.name));
    if (target === sheetForm && defaultPrevented) afterFinishing();
  });

  // On the offline page, a card gets its form for the organisation's own fields when that is first opened.
  addEventListener("toggle", ({ target }) => {
    if (!target.dataset.custom || target.querySelector("form")) return;
    target.insertAdjacentHTML("beforeend", document.getElementById("custom-form").innerHTML.replaceAll("JOB_ID", jobOf(target)));
    const { elements } = target.querySelector("form");
    elements.version.value = target.closest("[data-job]").querySelector(".door").dataset.version;
    for (const [key, value] of Object.entries(JSON.parse(target.dataset.custom))) {
      const field = elements[`custom.${key}`];
      if (!field) continue;
      field.value = value;
      elements[`initial-${field.name}`].value = field.value;
    }
  }, true);

  sheet?.addEventListener("cancel", closeSheet);
  // Turning a phone changes where an address wraps.
  addEventListener("resize", () => all(".editable textarea").forEach(fit));

  document.documentElement.classList.add("scripted");

  if (!pageForm) return;
  for (const control of all("form:not(#job-form) [form=job-form]")) control.removeAttribute("form");
  // A page that answers a refused form holds typing that the draft does not.
  const draft = draftOf(jobOf(pageForm));
  for (const field of pageFields())
    if (field.form.hasAttribute("data-unsaved") && field.value !== firstSeen(field)) draft[field.name] = field.value;
  keep(jobOf(pageForm));
  fillPage(draft);
})();
