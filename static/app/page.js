// Queues a rep's forms in the outbox, and sends them whenever the device may be online.
"use strict";

(() => {
  const RETRY_MS = 5000;
  const DOUBLE_TAP_MS = 700;
  const PROBE_MS = 4000;
  const MAX_FILES = 10;
  const YEAR_SECONDS = 365 * 24 * 3600;
  const LOSES_TYPING = "This loses what you typed on this page and have not saved. Go on anyway?";
  const page = document.currentScript.dataset;
  const isOfflinePage = Boolean(document.getElementById("kept")); // Only it loads offline-page.js.
  const otherTabs = window.BroadcastChannel ? new BroadcastChannel("velocity") : { postMessage() {} };
  const showsJobs = document.querySelector("[data-status]");
  const saved = []; // Acknowledged since this page was drawn.
  let owner = page.owner;
  let hasSignal = !isOfflinePage;
  let isSignedOut = false;
  let isLeaving = false;
  let justMade; // The key of a change on its first try, which is not yet worth calling "waiting".
  let turn = Promise.resolve();
  let retry;
  let beingStored = 0; // Changes whose photos are still being shrunk. Leaving the page would lose them.
  let lastPressed; // Older browsers do not say which button sent a form.
  let lastQueued; // The form and button that made `justMade`.

  const hasTyping = () => beingStored > 0 || document.querySelector("form[data-unsaved]");
  const ownChanges = async () => (await outbox.all()).filter((change) => change.owner === owner);
  const thenSync = (work) => (...given) => work(...given).then(() => (outboxPanel.say(""), draw())).then(sync);
  const actions = {
    sendAgain: thenSync(outbox.sendAgain),
    takeBack: thenSync(withItsWork(outbox.takeBack)),
    discard: thenSync(withItsWork(outbox.remove)),
  };
  const isReachable = () => outbox.signIn(PROBE_MS).then(() => true, () => false);

  // Notes and photos cannot be sent without the new job that they are on.
  function withItsWork(remove) {
    return async (change) => {
      const work = change.kind === "job" ? (await ownChanges()).filter(({ job, key }) => job === change.job && key !== change.key) : [];
      if (work.length && !confirm(`This also discards ${outboxPanel.counted(work.length)} made to this job. Go on?`)) return;
      for (const each of [change, ...work]) await remove(each);
    };
  }

  // Sends a form as the browser would have with no script.
  function submitPlainly(form, submitter) {
    if (submitter?.name) form.append(Object.assign(document.createElement("input"), { type: "hidden", name: submitter.name, value: submitter.value }));
    form.submit();
  }

  async function draw() {
    const changes = await outbox.all();
    const own = changes.filter((change) => change.owner === owner);
    outboxPanel.draw(own.filter((change) => change.key !== justMade), changes.length - own.length, isSignedOut, actions);
    outboxPanel.drawNewJobs([...saved, ...own]);
    outboxPanel.markJobs([...saved, ...own.filter((change) => !change.problem)], new Set(saved.map(({ key }) => key)));
    return own;
  }

  async function showCopy() {
    const copy = await outbox.copy();
    owner ??= copy?.owner;
    offlinePage.showCopy(copy?.owner === owner ? copy : null);
  }

  function reload(notice) {
    isLeaving = true;
    if (notice) sessionStorage.setItem("notice", notice);
    // Replace the history entry, so that reloading a page that answered a POST does not post again.
    const address = document.querySelector("[data-address]")?.dataset.address ?? location.pathname + location.search;
    history.replaceState(null, "", isOfflinePage && ["/offline/", "/jobs/new/"].includes(address) ? "/" : address);
    location.reload();
  }

  async function exchange() {
    const isWaiting = (await ownChanges()).some((change) => !change.problem);
    if (!isWaiting && !isOfflinePage) return;
    const state = await outbox.signIn();
    hasSignal = true;
    isSignedOut = state.owner !== owner;
    if (isOfflinePage) await showCopy();
    if (isSignedOut) return;
    // Showing the server's message and its Undo takes a reload, so skip it when that would lose typed text.
    const isLate = (change) => change.key !== justMade || isOfflinePage || Boolean(hasTyping());
    const marks = (change) => (change.key !== justMade ? { late: 1 } : isLate(change) && { quiet: 1 });
    await outbox.send(owner, state, marks, (change) => saved.push({ ...change, wasLate: isLate(change), isNews: true }));
    // Refresh the offline copy now, since the signal may be gone again by the next page load.
    if (isOfflinePage && saved.length) await outbox.refreshCopy(owner);
  }

  function report(own) {
    const news = saved.filter((change) => change.isNews);
    const late = news.filter((change) => change.wasLate).length;
    const refused = own.filter((change) => change.problem).length;
    const notice = late ? `${outboxPanel.counted(late)} sent${refused ? `, ${refused} not saved` : ""}.` : "";
    const isHeldUp = ({ job }) => own.some((change) => change.job === job && change.kind === "job" && change.problem);
    const stillWaiting = own.some((change) => !change.problem && !isHeldUp(change));
    const mayReload = hasSignal && !isSignedOut && !stillWaiting && !hasTyping();
    // With nothing sent, the offline page stays put: reloading it on a weak signal would only bring it back.
    if (mayReload && news.length && (showsJobs || isOfflinePage || !late)) return reload(notice);
    if (stillWaiting || (isOfflinePage && !hasSignal)) retry = setTimeout(sync, RETRY_MS);
    if (isOfflinePage) offlinePage.showSignal(hasSignal);
    if (!news.length || stillWaiting) return;
    for (const change of news) change.isNews = false;
    outboxPanel.say(notice || "Saved.");
    keepCopy();
  }

  // If an edit or a finishing sheet is refused on its first try, resubmit it as a normal form, so that the server
  // shows each field's error.
  async function showRefusal(key) {
    const change = (await ownChanges()).find((each) => each.key === key && each.problem);
    if (!["edit", "finish"].includes(change?.kind) || change.hasFiles || isOfflinePage || hasTyping()) return false;
    const { form, submitter } = lastQueued;
    for (const name in change.fields) if (name !== submitter?.name) form.elements[name].value = change.fields[name];
    await outbox.remove(change);
    submitPlainly(form, submitter);
    return true;
  }

  // One sync at a time. Two tabs may still post the same change, which its idempotency key makes harmless.
  function sync() {
    turn = turn.then(async () => {
      if (isLeaving) return;
      clearTimeout(retry);
      const made = justMade;
      const before = JSON.stringify(await outbox.all());
      await exchange().catch(() => (hasSignal = false));
      if (justMade === made) justMade = null;
      if (await showRefusal(made)) return otherTabs.postMessage("changed");
      const own = await draw();
      const unsent = own.find((change) => change.key === made);
      if (unsent?.problem) outboxPanel.say(`Not saved. ${unsent.problem}`);
      else if (unsent) outboxPanel.say("Kept on this device, to be sent.", !unsent.posted && (() => actions.takeBack(unsent)));
      if (unsent) navigator.storage?.persist?.(); // Or the browser may delete it to make room.
      if (before !== JSON.stringify(await outbox.all())) otherTabs.postMessage("changed");
      report(own);
    }).catch(console.warn);
    return turn;
  }

  async function queue(form, submitter) {
    const [kind, madeAt, entries] = [form.dataset.queue, Date.now(), [...new FormData(form)]];
    const chosen = entries.filter(([, value]) => value.name);
    const { csrfmiddlewaretoken, ...fields } = Object.fromEntries(entries.filter(([, value]) => typeof value === "string"));
    if (submitter?.name) fields[submitter.name] = submitter.value;
    // With signal, a new job goes straight to the server, which may have questions about it.
    if (kind === "job" && !isOfflinePage && (await isReachable())) return submitPlainly(form, submitter);
    const { job, reference } = kind === "job" ? { reference: fields.title } : form.closest("[data-job]").dataset;
    const text = outboxPanel.describe(form, fields, chosen.map(([, file]) => file));
    if (!text.trim() || (kind === "photos" && !chosen.length)) return outboxPanel.say("There is nothing to save.");
    const implied = { job: fields.scheduled_at ? "scheduled" : "new", finish: "completed" }[kind];
    const status = implied ?? (fields.status === fields["initial-status"] ? undefined : fields.status);
    const typed = kind === "job" || kind === "finish" ? outboxPanel.typedIn(form) : undefined;
    const action = form.getAttribute("action") ?? location.pathname;
    try {
      beingStored++;
      if (chosen.length) outboxPanel.say("Adding photos…");
      const files = [];
      for (const [field, file] of chosen) files.push(await shrink(field, file));
      justMade = await outbox.add({ owner, job, reference, text, status, fields, typed, kind, action, madeAt }, files);
      lastQueued = { form, submitter };
    } catch (error) {
      if (!(error instanceof RangeError || isOfflinePage) && navigator.onLine) return submitPlainly(form, submitter);
      for (const picker of form.querySelectorAll("[type=file]")) picker.value = "";
      if (kind !== "finish" || !chosen.length) return outboxPanel.say(`Not saved: this device could not keep it. ${error.message}`);
      // The sheet has closed, so keep its words at least.
      alert(`The job is finished without its photos, which this device could not keep. ${error.message}`);
      return queue(form, submitter);
    } finally {
      beingStored--;
    }
    delete form.dataset.unsaved;
    if (kind === "note") form.elements.body.value = "";
    if (typed || kind === "photos") form.reset();
    if (typed) form.closest("details")?.removeAttribute("open");
    // A second edit from this form should carry only what is typed from now on.
    if (kind === "edit") for (const name in fields) if (`initial-${name}` in fields) form.elements[`initial-${name}`].value = fields[name];
    otherTabs.postMessage("changed");
    // Only the offline page can show a job that the server does not have.
    if (kind === "job" && !isOfflinePage && navigator.serviceWorker?.controller) return location.assign("/");
    await draw();
    sync();
  }

  // Resolves with whether the form should still be sent.
  async function signOut() {
    const unsent = (await ownChanges()).length;
    const warning = `${outboxPanel.counted(unsent)} not yet saved will stay on this device until you sign in again. Sign out?`;
    if (unsent && !confirm(warning)) return false;
    isLeaving = true;
    await outbox.forgetCopy();
    otherTabs.postMessage("changed");
    if (!isOfflinePage && (await isReachable())) return true;
    // Script cannot remove the sign-in's cookies. This one makes the server end it, on the next request of any kind.
    document.cookie = `velocity_signed_out=1; path=/; max-age=${YEAR_SECONDS}; samesite=lax`;
    sessionStorage.setItem("notice", "You are signed out on this device.");
    location.replace("/login/");
    return false;
  }

  addEventListener("click", ({ target }) => (lastPressed = target.closest?.("button")), true);

  addEventListener("submit", async (event) => {
    const form = event.target;
    const kind = form.dataset.queue;
    if (event.defaultPrevented || form.method !== "post") return;
    if (form.getAttribute("action") === "/logout/") {
      event.preventDefault();
      if (await signOut().catch(() => true)) form.submit();
    } else if (kind) {
      event.preventDefault();
      // The button turns into the next step and the page may shift, so a double tap would make two changes.
      if (document.querySelector(`[data-queue=${kind}][aria-busy]`)) return;
      form.setAttribute("aria-busy", "true");
      await queue(form, event.submitter ?? (lastPressed?.form === form ? lastPressed : null));
      setTimeout(() => form.removeAttribute("aria-busy"), DOUBLE_TAP_MS);
    } else if (!navigator.onLine && showsJobs) {
      event.preventDefault();
      outboxPanel.say("That needs signal. Try again when you have it.");
    } else if (document.querySelector("[data-queue][data-unsaved]") && !confirm(LOSES_TYPING)) {
      event.preventDefault();
    }
  });

  addEventListener("input", ({ target }) => {
    if (target.form?.method === "post" && target.type !== "file" && target.form.dataset.queue !== "status") target.form.dataset.unsaved = "";
  });

  // Choosing photos sends them, unless they are part of a longer form.
  addEventListener("change", ({ target }) => {
    if (!target.files || !target.form?.dataset.queue) return;
    target.setCustomValidity(target.files.length > MAX_FILES ? `Choose up to ${MAX_FILES} files at a time.` : "");
    if (target.reportValidity() && target.files.length && target.form.dataset.queue === "photos") queue(target.form);
  });

  async function start() {
    if (isOfflinePage) await showCopy();
    else if (owner) await outbox.keepOnlyCopyOf("works" in page ? owner : null);
    // A page with no owner may just be an error page, so ask the server whether the sign-in has ended.
    else if (await outbox.copy()) await outbox.signIn();
    if (sessionStorage.getItem("notice")) outboxPanel.say(sessionStorage.getItem("notice"));
    sessionStorage.removeItem("notice");
    if (!owner && !isOfflinePage) return draw();
    addEventListener("online", sync);
    document.addEventListener("visibilitychange", () => document.hidden || sync().then(keepCopy));
    otherTabs.onmessage = () => (isOfflinePage ? showCopy().then(draw) : draw());
    await draw();
    await sync();
    await keepCopy();
  }

  async function keepCopy() {
    if (!("works" in page) || isLeaving || !navigator.serviceWorker) return;
    // Once, since Firefox asks the person.
    if (!localStorage.getItem("asked to persist")) navigator.storage?.persist?.();
    localStorage.setItem("asked to persist", "yes");
    await Promise.allSettled([navigator.serviceWorker.register("/service-worker.js"), outbox.refreshCopy(owner)]);
  }

  start().catch(console.warn);
})();
