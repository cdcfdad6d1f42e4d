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
  const typing = current.contains(document.activeElement) && document.activeElement.matches("input");
  if (finished || (fresh.innerHTML !== shown && !typing)) {
    shown = fresh.innerHTML;
    const opened = [...current.querySelectorAll("details[id][open]")].map((details) => details.id);
    for (const details of fresh.querySelectorAll("details[id]")) details.open = opened.includes(details.id);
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
