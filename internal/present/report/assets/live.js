"use strict";
// Fetches this page again each second and swaps in what changed, which keeps the reader's place.
let shown = document.querySelector("main").innerHTML;

async function refresh() {
  const response = await fetch(location.href, { cache: "no-store" });
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.querySelector("main");
  const current = document.querySelector("main");
  const finished = !fresh.hasAttribute("data-live");
  const typing = current.contains(document.activeElement) && document.activeElement.matches("input:not([type=checkbox]), select");
  if (finished || (fresh.innerHTML !== shown && !typing)) {
    shown = fresh.innerHTML;
    for (const old of current.querySelectorAll("details[id], input[id], select[id]")) {
      const renewed = page.getElementById(old.id);
      for (const state of ["open", "checked", "value"]) if (renewed && state in old) renewed[state] = old[state];
    }
    current.replaceWith(fresh);
    document.title = page.title;
  }
}

async function follow() {
  let stale = false;
  if (!document.hidden) await refresh().catch(() => (stale = true));
  document.getElementById("stale").hidden = !stale;
  if (document.querySelector("main[data-live]")) setTimeout(follow, 1000);
}

setTimeout(follow, 1000);
