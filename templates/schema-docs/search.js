// The search box: a combobox over `window.schemaIndex`. It only ever inserts text nodes.
{
  const MOST_RESULTS = 50;

  const [input, popup, results, tally] = ["search", "popup", "results", "tally"].map((id) =>
    document.getElementById(id),
  );
  let prepared;
  let selected = 0;

  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

  const prepare = (entry) => ({
    entry,
    name: fold(entry.name),
    path: fold(`${entry.within}.${entry.name}`),
    text: fold(entry.text ?? entry.summary),
  });

  const scoreOf = ({ name, path, text }, word) => {
    if (name === word || path.endsWith(`.${word}`)) return 8;
    if (name.includes(word)) return name.startsWith(word) ? 5 : 4;
    if (text.includes(word)) return 2;
    return path.includes(word) ? 1 : 0;
  };

  /** Every word must match. Pages rank above their parts, and the application above components. */
  const find = (words) => {
    prepared ??= window.schemaIndex.map(prepare);
    return prepared
      .flatMap((item) => {
        const scores = words.map((word) => scoreOf(item, word));
        if (scores.includes(0)) return [];
        const { entry } = item;
        const bonus = (entry.own ? 2.5 : 0) + (entry.group || !entry.within ? 1.5 : 0);
        return { entry, score: scores.reduce((sum, score) => sum + score, bonus) };
      })
      .sort((a, b) => b.score - a.score)
      .map(({ entry }) => entry);
  };

  const withText = (tag, textContent, className = "") =>
    Object.assign(document.createElement(tag), { textContent, className });

  const optionOf = ({ name, kind, within, href, summary }, index) => {
    const option = document.createElement("a");
    Object.assign(option, {
      id: `result-${index}`,
      href: document.body.dataset.root + href,
      tabIndex: -1,
    });
    option.setAttribute("role", "option");
    const detail = [within, summary].filter(Boolean).join(" · ");
    option.append(
      withText("code", name),
      " ",
      withText("span", kind, "badge"),
      withText("small", detail),
    );
    return option;
  };

  const select = (index) => {
    const options = [...results.children];
    selected = (index + options.length) % options.length;
    for (const option of options)
      option.setAttribute("aria-selected", option === options[selected]);
    input.setAttribute("aria-activedescendant", options[selected]?.id ?? "");
    options[selected]?.scrollIntoView({ block: "nearest" });
  };

  const setOpen = (open) => {
    popup.hidden = !open;
    input.setAttribute("aria-expanded", open);
  };

  const update = () => {
    const words = fold(input.value).split(/\s+/).filter(Boolean);
    const found = words.length > 0 ? find(words) : [];
    results.replaceChildren(...found.slice(0, MOST_RESULTS).map(optionOf));
    setOpen(words.length > 0);
    tally.textContent =
      found.length > 0 ? `${results.children.length} of ${found.length} shown` : "Nothing found";
    select(0);
  };

  const keys = {
    ArrowDown: () => select(selected + 1),
    ArrowUp: () => select(selected - 1),
    Enter: () => results.children[selected]?.click(),
    Escape: () => input.blur(),
  };

  input.addEventListener("input", update);
  input.addEventListener("focus", update);
  input.addEventListener("blur", () => setOpen(false));
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
  // The box keeps the focus until the click, or the popup would close under the pointer.
  popup.addEventListener("mousedown", (event) => event.preventDefault());
  popup.addEventListener("click", () => input.blur());
  document.addEventListener("keydown", (event) => {
    const isShortcut = event.ctrlKey || event.metaKey ? event.key === "k" : event.key === "/";
    if (!isShortcut || document.activeElement === input) return;
    event.preventDefault();
    input.focus();
    input.select();
  });
}
