// What test_every_form.py does inside a page. It is evaluated afresh for each call, so it works with scripts off.
(() => {
  const within = document.querySelector("main, #content");
  within.querySelectorAll("details").forEach((each) => (each.open = true));
  const isOffered = (each) => each.form?.getAttribute("method") === "post" && !each.disabled && each.checkVisibility();
  const all = (selector) => [...within.querySelectorAll(selector)].filter(isOffered);
  const buttons = all("button:not([type=button], [aria-hidden]), [type=submit]:not([name=_continue], [name=_addanother])");
  const fields = all("input:not([type=hidden], [type=submit], [type=file], [type=password]), select, textarea");
  const actionOf = ({ form }) => form.getAttribute("action") ?? "";
  const nameOf = (field) => `${actionOf(field)} ${field.name}`;
  const wordsOf = (button) => button.firstChild?.textContent.trim() || button.textContent.trim() || button.value;
  const labelOf = (button) => `${wordsOf(button)} → ${(button.getAttribute("formaction") ?? actionOf(button)).replace(/[0-9a-f-]{36}/g, "ID")}`;
  const labelled = (label) => buttons.find((button) => labelOf(button) === label);
  const isMain = (button) => button === buttons.find(({ form }) => form === button.form) && fields.some(({ form }) => form === button.form);

  // Optional fields are typed into only when `thoroughly`, since many a mix of them is refused.
  function answer(field, number, today, thoroughly) {
    const isOptional = !field.required && !field.closest(".form-row")?.querySelector("label.required");
    if (isOptional && !thoroughly && field.type !== "textarea") return field.value;
    if (field.options) {
      const other = [...field.options].find(({ value }) => value && value !== field.value);
      return other && (thoroughly || !field.value) ? other.value : field.value;
    }
    const { type } = field;
    const moment = { date: today, time: "09:00", month: today.slice(0, 7), "datetime-local": `${today}T00:00` }[type];
    if (moment) return field.value || (isOptional && type === "time" ? "" : moment);
    if (type === "number" || /decimal|numeric/.test(field.inputMode)) return field.max || String(number);
    return { email: `typed${number}@example.com`, url: `https://example.com/typed${number}` }[type] ?? `typed${number}x`;
  }

  return {
    // Each distinct button's label, and whether it is the first of a form that has fields.
    buttons: () => (fields.length ? buttons.filter((each) => each === labelled(labelOf(each))).map((each) => [labelOf(each), isMain(each)]) : []),
    // Whether some button would leave a field behind.
    hasSeveralForms: () => fields.length > 0 && new Set([...fields, ...buttons].map(({ form }) => form)).size > 1,
    formOf: (label) => labelled(label) && actionOf(labelled(label)),
    values: () => Object.fromEntries(fields.reverse().map((field) => [nameOf(field), field.value])),
    sendable: (label) => labelled(label)?.form.checkValidity() && labelled(label),
    type(number, today, thoroughly, again) {
      const typed = {};
      fields.forEach((field, place) => {
        if (["checkbox", "radio"].includes(field.type) || field.multiple) return;
        const before = field.value;
        field.value = again ? (again[nameOf(field)] ?? before) : answer(field, number * 100 + place, today, thoroughly);
        if (field.value === before) return;
        field.dispatchEvent(new Event("input", { bubbles: true }));
        typed[nameOf(field)] = field.value;
      });
      return typed;
    },
  };
})()
