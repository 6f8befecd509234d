"use strict";

const search = document.getElementById("search");

function filter() {
  const query = search ? search.value.trim().toLowerCase() : "";
  for (const row of document.querySelectorAll("tr[data-names]")) {
    row.hidden = !row.dataset.names.toLowerCase().includes(query);
  }
}

// The server renders everything, so a refresh only swaps in what it sent.
let shown = document.querySelector("main").innerHTML;

async function refresh() {
  let stale = false;
  try {
    if (!document.hidden) {
      const response = await fetch(location.href);
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
      stale = !response.ok;
      if (!stale && fresh.innerHTML !== shown) {
        shown = fresh.innerHTML;
        document.querySelector("main").replaceWith(fresh);
        filter();
      }
    }
  } catch {
    stale = true;
  }
  document.getElementById("stale").hidden = !stale;
  setTimeout(refresh, 3000);
}

search?.addEventListener("input", filter);
if ("live" in document.body.dataset) {
  setTimeout(refresh, 3000);
} else {
  search?.form.addEventListener("submit", (event) => event.preventDefault());
}
