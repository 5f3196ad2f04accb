// Refuses a file over the limit before the browser reads it into memory. The server checks again.
"use strict";

for (const type of ["change", "drop"]) {
  const refuseLargeFile = (event) => {
    const upload = event.target.closest?.(".upload");
    const files = [...((event.dataTransfer ?? event.target).files ?? [])];
    if (!upload || files.reduce((sum, { size }) => sum + size, 0) <= upload.dataset.bytes) return;
    event.preventDefault();
    event.stopPropagation();
    showMessage({ text: `${files.length > 1 ? "Together the files are" : `${files[0].name} is`} too large. ${upload.dataset.refusal}`, tone: "bad" });
    upload.querySelector("input").value = "";
  };
  window.addEventListener(type, refuseLargeFile, { capture: true });
}

// A browser reports no change when the same file is chosen again, as it is after a fault has been mended in it.
window.addEventListener("change", ({ target }) => {
  if (target.closest?.(".upload")) setTimeout(() => (target.value = ""));
});
