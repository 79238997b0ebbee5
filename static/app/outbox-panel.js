// Draws what is waiting or was refused: a panel at the top of the page, and each job's status as the rep left it.
"use strict";

const outboxPanel = (() => {
  const statuses = JSON.parse(document.getElementById("statuses")?.textContent ?? "{}");
  const counted = (count) => `${count} change${count === 1 ? "" : "s"}`;
  let panel, drawn;

  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children.filter(Boolean));
    return made;
  }

  const button = (label, onclick) => Object.assign(element("button", "button", label), { type: "button", onclick });

  function row(change, actions) {
    const buttons = element("div", "actions");
    if (change.problem) {
      const isFinal = change.kind === "undo" && change.currentVersion;
      const label = change.currentVersion ? "Save mine anyway" : "Send again";
      if (!isFinal) buttons.append(button(label, () => actions.sendAgain(change)));
      buttons.append(button("Discard", () => actions.discard(change)));
    } else if (!change.posted) {
      buttons.append(button("Undo", () => actions.takeBack(change)));
    }
    const badge = change.problem ? element("span", "badge badge-danger", "Not saved") : element("span", "badge badge-warning", "Waiting");
    const words = [element("p", "", element("strong", "", change.reference), " ", badge), element("p", "typed", change.text)];
    return element("li", "", element("div", "", ...words, change.problem && element("p", "error", change.problem)), buttons);
  }

  function draw(own, othersCount, isSignedOut, actions) {
    // Redrawing the same thing would take away a selection or the focus.
    const state = JSON.stringify([own, othersCount, isSignedOut]);
    if (state === drawn) return;
    drawn = state;
    panel?.remove();
    if (!own.length && !othersCount) return;
    const waiting = own.filter((change) => !change.problem).length;
    const refused = own.length - waiting;
    const heading = [refused && `${counted(refused)} not saved`, waiting && `${counted(waiting)} waiting to be sent`];
    const signInLink = Object.assign(element("a", "", "Sign in again"), { href: "/login/" });
    panel = element(
      "section",
      "card stack outbox",
      own.length && element("h2", "", heading.filter(Boolean).join(", ")),
      own.length && isSignedOut && element("p", "", "You were signed out. ", signInLink, " to send them."),
      own.length && element("ul", "rows", ...own.map((change) => row(change, actions))),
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
      const status = own.findLast((change) => change.status)?.status ?? mark.dataset.status;
      const { label, next } = statuses[status];
      mark.replaceChildren(element("span", `badge badge-${status}`, label));
      if (own.some((change) => !savedKeys.has(change.key))) mark.append(" ", element("span", "badge badge-warning", "Waiting"));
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
    const toast = element("div", "toast", words, undo && button("Undo", undo), button("Close", () => say("")));
    document.querySelector("main").append(toast);
    words.textContent = text;
  }

  // A form's change in words, for showing it after the form is gone.
  function describe(form, fields) {
    const kind = form.dataset.queue;
    if (kind === "note") return fields.body;
    if (kind === "undo") return "Undo";
    if (kind === "status") return `Status: ${statuses[fields.status].label}${fields.hold_until ? ` until ${fields.hold_until}` : ""}`;
    const touched = [...form.elements].filter(({ name }) => (fields[`initial-${name}`] ?? fields[name]) !== fields[name]);
    return touched.map((field) => `${field.labels[0].textContent}: ${field.selectedOptions?.[0].text ?? field.value}`).join("\n");
  }

  document.querySelector("form.toast")?.append(button("Close", () => say("")));

  return { counted, describe, draw, markJobs, say };
})();
