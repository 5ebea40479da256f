// Finds columns, annotations, their values and rows by any part of their names.
"use strict";

const MOST_MATCHES = 8; // Of each kind.

/** The places in a list of texts that hold `wanted`, which is in lower case; whole matches first. */
function findIn(count, textAt, wanted) {
  const [whole, partial] = [[], []];
  for (let i = 0; i < count; i++) {
    const text = textAt(i).toLowerCase();
    if (text === wanted) whole.push(i);
    else if (text.includes(wanted)) partial.push(i);
  }
  return { places: [...whole, ...partial], whole: whole.length };
}

/**
 * `lists` each have a `kind`, a `count` of names, `name(i)`, `choose(i)`, and perhaps
 * `chooseAll(places)`. A whole match in a list that `isEager` is chosen as it is typed.
 */
function offerSearch(lists) {
  const [search, matches] = [byId("search"), byId("matches")];
  const entry = (name, kind, onclick) =>
    make("button", { className: "row", onclick }, named(name), span("amount", kind));
  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = !wanted ? [] : lists
      .map((list) => ({ list, ...findIn(list.count, list.name, wanted) }))
      .sort((a, b) => (b.whole > 0) - (a.whole > 0));
    const entries = found.flatMap(({ list, places }) => {
      const own = places.slice(0, MOST_MATCHES).map((i) =>
        entry(list.name(i), list.kind, () => list.choose(i)));
      if (list.chooseAll && places.length > 1) {
        const all = `All ${formatCount(places.length)} that match`;
        own.push(entry(all, list.kind, () => list.chooseAll(places)));
      }
      return own;
    });
    if (wanted && !entries.length) entries.push(small("Nothing in this page has that name."));
    matches.replaceChildren(...entries);
    if (found[0]?.whole && found[0].list.isEager) found[0].list.choose(found[0].places[0]);
  };
  search.onkeydown = (event) => event.key === "Enter" && matches.querySelector("button")?.click();
}
