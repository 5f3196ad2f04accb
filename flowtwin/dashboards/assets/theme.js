// Light or dark: the system's choice until the planner makes their own. Mantine reads the same key and attribute.
"use strict";

{
  const [KEY, ATTRIBUTE] = ["mantine-color-scheme-value", "data-mantine-color-scheme"];
  const page = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (choice) =>
    page.setAttribute(ATTRIBUTE, choice === "dark" || (choice !== "light" && system.matches) ? "dark" : "light");

  new MutationObserver(() => document.dispatchEvent(new Event("themechange"))).observe(page, {
    attributeFilter: [ATTRIBUTE],
  });
  system.addEventListener("change", () => apply(localStorage.getItem(KEY)));
  document.addEventListener("click", ({ target }) => {
    if (!target.closest(".theme-switch")) return;
    const choice = page.getAttribute(ATTRIBUTE) === "dark" ? "light" : "dark";
    localStorage.setItem(KEY, choice);
    apply(choice);
  });
  apply(localStorage.getItem(KEY));
}
