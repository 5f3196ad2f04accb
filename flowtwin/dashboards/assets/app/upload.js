// Refuses a file over the limit before the browser reads it into memory. The server checks again.
"use strict";

for (const type of ["change", "drop"]) {
  const refuseLargeFile = (event) => {
    const upload = event.target.closest?.(".upload");
    const [file] = (event.dataTransfer ?? event.target).files ?? [];
    if (!upload || !file || file.size <= upload.dataset.bytes) return;
    event.preventDefault();
    event.stopPropagation();
    showMessage({ text: `${file.name} is too large. ${upload.dataset.refusal}`, tone: "bad" });
    upload.querySelector("input").value = "";
  };
  window.addEventListener(type, refuseLargeFile, { capture: true });
}

// A browser reports no change when the same file is chosen again, as it is after a fault has been mended in it.
window.addEventListener("change", ({ target }) => {
  if (target.closest?.(".upload")) setTimeout(() => (target.value = ""));
});
