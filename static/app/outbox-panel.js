// Draws what is waiting or was refused: a panel at the top of the page, and each job's status as the rep left it.
"use strict";

const outboxPanel = (() => {
  const statuses = JSON.parse(document.getElementById("statuses")?.textContent ?? "{}");
  const counted = (count) => `${count} change${count === 1 ? "" : "s"}`;
  const MAX_ROWS_SHOWN = 3;
  let panel, drawn;

  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children.filter(Boolean));
    return made;
  }

  const button = (label, onclick) => Object.assign(element("button", "button", label), { type: "button", onclick });
  function dismiss() {
    const made = Object.assign(button("×", () => say("")), { className: "dismiss" });
    made.setAttribute("aria-label", "Dismiss");
    return made;
  }

  function row(change, actions) {
    const buttons = element("div", "actions");
    // A mistyped amount can be put right here, so that it does not cost the photos that wait with it.
    const boxes = (change.problem && !change.currentVersion && change.typed) || [];
    const corrections = {};
    const fields = boxes.map(({ name, label, tag, type }) => {
      const box = Object.assign(element(tag, ""), { value: change.fields[name], oninput: () => (corrections[name] = box.value) });
      if (tag === "input") box.type = type;
      return element("label", "field", element("span", "", label), box);
    });
    if (change.problem) {
      const isFinal = change.kind === "undo" && change.currentVersion;
      const label = change.currentVersion ? "Save mine anyway" : "Send again";
      if (!isFinal) buttons.append(button(label, () => actions.sendAgain(change, corrections)));
      buttons.append(button("Discard", () => actions.discard(change)));
    } else if (!change.posted) {
      buttons.append(button("Undo", () => actions.takeBack(change)));
    }
    const badge = change.problem ? element("span", "badge badge-danger", "Not saved") : element("span", "badge badge-warning", "Waiting");
    const words = [element("p", "", element("strong", "", change.reference), " ", badge), element("p", "typed", change.text)];
    return element("li", "", element("div", "", ...words, change.problem && element("p", "error", change.problem), ...fields), buttons);
  }

  function draw(own, othersCount, isSignedOut, actions) {
    // Redrawing the same thing would take away a selection or the focus.
    const state = JSON.stringify([own, othersCount, isSignedOut]);
    if (state === drawn) return;
    drawn = state;
    const wasOpen = Boolean(panel?.querySelector("details[open]"));
    panel?.remove();
    if (!own.length && !othersCount) return;
    const waiting = own.filter((change) => !change.problem).length;
    const refused = own.length - waiting;
    const heading = [refused && `${counted(refused)} not saved`, waiting && `${counted(waiting)} waiting to be sent`];
    const signInLink = Object.assign(element("a", "", "Sign in again"), { href: "/login/" });
    const rows = element("ul", "rows", ...own.map((change) => row(change, actions)));
    // A day's changes would push the jobs off the screen.
    const isFolded = !refused && waiting > MAX_ROWS_SHOWN;
    const list = isFolded ? Object.assign(element("details", "", element("summary", "", "Show them"), rows), { open: wasOpen }) : rows;
    panel = element(
      "section",
      "card stack outbox",
      own.length && element("h2", "", heading.filter(Boolean).join(", ")),
      own.length && isSignedOut && element("p", "", "You were signed out. ", signInLink, " to send them."),
      own.length && list,
      othersCount && element("p", "muted", `This device holds ${counted(othersCount)} not yet sent, until the person who made them signs in to that organisation again.`),
    );
    panel.setAttribute("aria-label", "Unsent changes");
    document.querySelector("main").prepend(panel);
  }

  // `changes` are those that the page's own markup does not show yet, oldest first.
  function markJobs(changes, savedKeys) {
    for (const mark of document.querySelectorAll("[data-status]")) {
      const job = mark.closest("[data-job]");
      const own = changes.filter((change) => change.job === job.dataset.job);
      if (!own.length && !mark.hasAttribute("data-is-marked")) continue;
      mark.toggleAttribute("data-is-marked", own.length > 0);
      const status = own.filter((change) => change.status).pop()?.status ?? mark.dataset.status;
      const { label, next } = statuses[status];
      mark.replaceChildren(element("span", `badge badge-${status}`, label));
      if (own.some((change) => !savedKeys.has(change.key))) mark.append(" ", element("span", "badge badge-warning", "Waiting"));
      job.querySelector("[data-finish]")?.toggleAttribute("hidden", !next || next.status === "completed");
      const step = job.querySelector("[data-next-step]");
      if (!step) continue;
      step.form.hidden = !next;
      if (next) [step.value, step.querySelector("span").textContent] = [next.status, next.label];
    }
  }

  function say(text, undo) {
    for (const old of document.querySelectorAll(".toast")) old.remove();
    if (!text) return;
    const words = element("p", "");
    words.setAttribute("role", "status");
    const toast = element("div", "toast", words, undo && button("Undo", undo), dismiss());
    document.querySelector("main").append(toast);
    words.textContent = text;
  }

  // A form's change in words, for showing it after the form is gone.
  function describe(form, fields, files) {
    const kind = form.dataset.queue;
    if (kind === "note") return fields.body;
    if (kind === "undo") return "Undo";
    if (kind === "visit") return form.textContent.trim();
    if (kind === "status") return `Status: ${statuses[fields.status].label}${fields.hold_until ? ` until ${fields.hold_until}` : ""}`;
    const isTouched = ({ name }) => (fields[`initial-${name}`] ?? fields[name]) !== fields[name];
    const shown = kind === "edit" ? [...form.elements].filter(isTouched) : filledIn(form);
    const inWords = (field) => (field.checked ? labelOf(field) : `${labelOf(field)}: ${field.selectedOptions?.[0].text ?? field.value.replace(/^([\d-]{10})T/, "$1 ")}`);
    const heading = { job: "New job", finish: `Status: ${statuses.completed?.label}` }[kind];
    return [heading, ...shown.map(inWords), files.map(({ name }) => name).join(", ")].filter(Boolean).join("\n");
  }

  const labelOf = (field) => (field.labels[0]?.textContent ?? field.name).trim();
  const filledIn = (form) =>
    [...form.querySelectorAll("input, select, textarea")].filter(
      ({ type, value, checked }) => value && !["hidden", "file"].includes(type) && (checked || !["radio", "checkbox"].includes(type)),
    );
  const typedIn = (form) =>
    filledIn(form)
      .filter((field) => !field.checked && !field.options)
      .map((field) => ({ name: field.name, label: labelOf(field), tag: field.localName, type: field.type }));

  // On the offline page, gives each job that was made on this device a card, so that it can be worked on.
  function drawNewJobs(changes) {
    const blank = document.getElementById("blank-card");
    if (!blank) return;
    const list = blank.nextElementSibling;
    const made = changes.filter((change) => change.kind === "job");
    for (const card of [...list.children]) if (!made.some(({ job }) => job === card.dataset.job)) card.remove();
    for (const { job, reference, fields } of made) {
      if (list.querySelector(`[data-job="${job}"]`)) continue;
      list.insertAdjacentHTML("afterbegin", blank.innerHTML.replaceAll(blank.dataset.id, job));
      const card = list.firstElementChild;
      card.dataset.reference = card.querySelector("h3").textContent = reference;
      card.querySelector("p.muted").textContent = [fields.customer_name, fields.address].filter(Boolean).join(" · ");
      card.querySelector(".line span").textContent = "Made on this device";
      Object.assign(card.querySelector(".door").dataset, { title: reference, customer: fields.customer_name ?? "", amount: fields.claim_amount ?? "" });
    }
    list.hidden = !made.length;
    document.getElementById("no-jobs")?.toggleAttribute("hidden", made.length > 0);
  }

  document.querySelector("form.toast")?.append(dismiss());

  return { counted, describe, draw, drawNewJobs, markJobs, say, typedIn };
})();
