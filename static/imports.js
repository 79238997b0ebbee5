// The import pages work without this. It refuses a large file before it is sent, and moves the bar without reloading.
const file = document.querySelector("[data-most-bytes]");
file?.addEventListener("change", () => {
  file.setCustomValidity(file.files[0]?.size > Number(file.dataset.mostBytes) ? file.dataset.tooLarge : "");
  file.reportValidity();
});

const bar = document.querySelector("progress[data-source]");

async function follow() {
  try {
    const response = await fetch(bar.dataset.source);
    if (response.redirected) return location.reload();
    const { working, percent } = await response.json();
    if (!working) return location.reload();
    bar.value = document.getElementById("percent").textContent = percent;
  } catch {
    // The server is restarting, and takes the work up again by itself.
  }
  setTimeout(follow, 1000);
}

if (bar) follow();
