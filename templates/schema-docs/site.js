// A classic script, because a page opened from a folder cannot load modules.
{
  const GROUPS = ["tables", "views", "routines", "types", "sequences"];
  /** Below this, a diagram's text is hard to read, so it scrolls instead of shrinking. */
  const LEAST_SCALE = 0.7;

  const { root, schema, page } = document.body.dataset;
  const menu = document.getElementById("menu");
  const button = document.getElementById("menu-button");

  const create = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  const menuItem = ([href, name]) => {
    const link = create("a", { href: root + href }, name);
    if (href === page) link.setAttribute("aria-current", "page");
    return create("li", {}, link);
  };

  /** Lists the objects of the schema that this page belongs to, below its link. */
  const unfoldSchema = () => {
    const opened = window.schemaIndex.find((entry) => entry.href === schema);
    if (!opened) return;
    const items = GROUPS.flatMap((group) => {
      const entries = window.schemaIndex.filter(
        (it) => it.group === group && it.within === opened.name,
      );
      const pages = new Map(entries.map(({ href, name }) => [href.split("#")[0], name]));
      if (pages.size === 0) return [];
      return [create("li", { className: "label" }, group), ...Array.from(pages, menuItem)];
    });
    menu.querySelector(`a[href="${root}${schema}"]`).after(create("ul", {}, ...items));
    const current = menu.querySelector("[aria-current]");
    if (current) menu.scrollTop = current.offsetTop - menu.clientHeight / 2;
  };

  /** Picks out the lines of the table under the pointer or the focus. */
  const traceReferences = (svg) => {
    const trace = (table) => {
      for (const line of svg.querySelectorAll(".reference")) {
        line.classList.toggle(
          "traced",
          line.dataset.ends.split(" ").includes(table?.dataset.table),
        );
      }
    };
    for (const table of svg.querySelectorAll(".table")) {
      for (const name of ["pointerenter", "focus"])
        table.addEventListener(name, () => trace(table));
      for (const name of ["pointerleave", "blur"]) table.addEventListener(name, () => trace());
    }
  };

  unfoldSchema();
  button.addEventListener("click", () => {
    button.setAttribute("aria-expanded", menu.classList.toggle("open"));
  });
  for (const svg of document.querySelectorAll(".diagram svg")) {
    svg.style.minWidth = `${svg.getAttribute("width") * LEAST_SCALE}px`;
    const central = svg.querySelectorAll(".central");
    if (central.length === 1) {
      const [box, frame] = [central[0], svg.parentElement].map((it) => it.getBoundingClientRect());
      svg.parentElement.scrollLeft = box.x - frame.x - (frame.width - box.width) / 2;
    }
    traceReferences(svg);
  }
}
