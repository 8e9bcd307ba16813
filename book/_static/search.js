// The search page: the sections that hold every word of the query, each with its best sentence.
// _ext/search.py writes `searchPlaces` and `searchFormulas`. Sphinx has `Stemmer` and `stopwords`.
/* global makeElement, searchFormulas, searchPlaces, Stemmer, stopwords */

(() => {
  const WORD = /[\p{L}\p{N}]+/gu;
  const FORMULA = /(\\\(.*?\\\))/;
  /** Formulas, the ending of "Dulac's", and "and", which joins two names as a dash does. */
  const UNSEARCHED = new RegExp(`${FORMULA.source}|['’]s\\b|\\band\\b`, "gi");
  /** From this length a word finds those that it begins. Below it, "Lin" would find "linear". */
  const SHORTEST_PREFIX = 4;
  const FULL_STOP = /[.?!][)”]?$/;
  /** A heading with the query outweighs any sentence, and a sentence many scattered words. */
  const WEIGHT = { heading: 20, sentence: 5, shortHeading: 2 };

  const stemmer = new Stemmer();
  const stems = new Map();

  function stemOf(word) {
    if (!stems.has(word)) stems.set(word, stemmer.stemWord(word));
    return stems.get(word);
  }

  /** Return a text's words without capitals or accents, and where each stands. */
  function wordsOf(text) {
    const prose = text.replace(UNSEARCHED, (skipped) => " ".repeat(skipped.length));
    return [...prose.matchAll(WORD)].map(({ 0: written, index }) => ({
      plain: written.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase(),
      start: index,
      end: index + written.length,
    }));
  }

  /** A term is a run of words: "saddle-node" and "4.1" have two each. */
  function termOf(text) {
    return wordsOf(text).map(({ plain }) => plain);
  }

  /** Return the terms of a query. Words such as "the" count only if there are no others. */
  function termsOf(query) {
    const typed = query.split(/\s+/);
    const terms = typed.map(termOf).filter((term) => term.length);
    const telling = terms.filter((term) => !stopwords.includes(term.join(" ")));
    return telling.length ? telling : terms;
  }

  function isMatch(typed, word) {
    if (!word) return false;
    if (typed.length >= SHORTEST_PREFIX && word.plain.startsWith(typed)) return true;
    return stemOf(typed) === stemOf(word.plain);
  }

  /** Return where a term stands among some words. Two joined names may come in either order. */
  function spansOf(term, words) {
    const isPair = term.length === 2 && !/\d/.test(term.join(""));
    const orders = isPair ? [term, [term[1], term[0]]] : [term];
    return words.flatMap(({ start }, first) => {
      const found = orders.some((order) =>
        order.every((typed, offset) => isMatch(typed, words[first + offset])),
      );
      return found ? [{ start, end: words[first + term.length - 1].end }] : [];
    });
  }

  /** Return the terms that a text holds. Its score is their share, and 1 more for the phrase. */
  function examine(text, terms) {
    const words = wordsOf(text);
    const held = terms.filter((term) => spansOf(term, words).length);
    const isPhrase = spansOf(terms.flat(), words).length > 0;
    const score = held.length / terms.length + Number(isPhrase);
    const density = held.flat().length / Math.max(words.length, 1);
    return { text, held, score, density, isWhole: FULL_STOP.test(text) };
  }

  const byScore = (one, other) => other.score - one.score;
  const wholeFirst = (one, other) => other.isWhole - one.isWhole;

  /** Return a place with its best sentence and its score, or null if it lacks a term. */
  function resultFor(place, terms) {
    const heading = examine(place.heading, terms);
    const sentences = place.sentences.map((sentence) => examine(sentence, terms));
    const own = [heading, ...sentences].flatMap(({ held }) => held);
    // The page's title may supply some of the terms, as in "Lin saddle-node".
    const all = new Set([...own, ...examine(place.page, terms).held]);
    if (!own.length || all.size < terms.length) return null;
    const [best] = sentences.sort((one, other) => byScore(one, other) || wholeFirst(one, other));
    const score =
      WEIGHT.heading * heading.score +
      WEIGHT.shortHeading * heading.density +
      WEIGHT.sentence * Math.max(best.score, heading.score) +
      Math.log(own.length);
    return { ...place, sentence: best.text, score };
  }

  /** Return the nodes of some prose, with the terms marked. */
  function marked(prose, terms) {
    const words = wordsOf(prose);
    const spans = terms.flatMap((term) => spansOf(term, words));
    const nodes = [];
    let done = 0;
    for (const { start, end } of spans.sort((one, other) => one.start - other.start)) {
      if (start < done) continue;
      nodes.push(prose.slice(done, start), makeElement("mark", {}, prose.slice(start, end)));
      done = end;
    }
    return [...nodes, prose.slice(done)];
  }

  /** This markup is the build's own. Nothing of the query reaches it. */
  function formulaOf(tex) {
    const typeset = new Range().createContextualFragment(searchFormulas[tex]);
    return makeElement("span", { className: "math" }, typeset);
  }

  /** Return the nodes of a text, with its formulas typeset. */
  function shown(text, terms) {
    return text
      .split(FORMULA)
      .flatMap((part) => (FORMULA.test(part) ? formulaOf(part) : marked(part, terms)));
  }

  function listItem({ address, heading, page, sentence }, terms) {
    const item = makeElement(
      "li",
      {},
      makeElement("a", { href: address }, ...shown(heading, terms)),
    );
    if (page !== heading) item.append(makeElement("small", {}, ...shown(page, [])));
    item.append(makeElement("p", {}, ...shown(sentence, terms)));
    return item;
  }

  function summary(count) {
    if (count === 0) return "No section holds all these words. Code and formulas are not searched.";
    return count === 1 ? "1 section found." : `${count} sections found.`;
  }

  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  const field = document.querySelector(".bd-search-container input");
  field.value = query;
  if (query) {
    const terms = termsOf(query);
    const places = terms.length ? searchPlaces : [];
    const results = places.map((place) => resultFor(place, terms)).filter(Boolean);
    const items = results.sort(byScore).map((result) => listItem(result, terms));
    document.querySelector("#search-results [role=status]").textContent = summary(items.length);
    document.querySelector("#search-results ol").append(...items);
  } else {
    field.focus();
  }
})();
