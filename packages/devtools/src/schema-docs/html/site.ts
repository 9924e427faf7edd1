import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { packageRoot } from "@msdb/migration";
import type { Schema } from "../catalog/catalog.ts";
import { HOME, type Page, rootFrom } from "../pages/page.ts";
import { contextPath, schemaPath } from "../pages/paths.ts";
import { sitePages } from "../pages/site-pages.ts";
import { type Subject, schemasOf } from "../pages/subject.ts";
import type { SiteFiles } from "../write-site.ts";
import { renderBlock, renderSpans } from "./blocks.ts";
import { html, type Markup } from "./markup.ts";
import { searchIndex } from "./search-index.ts";

const ASSETS = ["site.css", "content.css", "diagram.css", "site.js", "search.js"];

/** A second line of defence: nothing inline runs, and nothing is fetched from elsewhere. */
const POLICY =
  "default-src 'none'; script-src 'self' file:; style-src 'self' file:; img-src data:; base-uri 'none'; form-action 'none'";

interface MenuLink {
  name: string;
  path: string;
}

type Menu = Array<[title: string, links: MenuLink[]]>;

/** The home page comes first. */
export async function renderSite(subject: Subject): Promise<SiteFiles> {
  const menu = menuOf(subject);
  const files = new Map(
    sitePages(subject).map((page) => [`${page.path}.html`, renderPage(subject, menu, page).html]),
  );
  files.set("assets/index.js", searchIndex(subject));
  for (const name of ASSETS) {
    const path = join(packageRoot(), "templates", "schema-docs", name);
    files.set(`assets/${name}`, await readFile(path, "utf8"));
  }
  return files;
}

/** The script adds each schema's objects: listing them on every page would grow as their square. */
function menuOf(subject: Subject): Menu {
  const { own, components } = schemasOf(subject);
  const linkTo = ({ name }: Schema): MenuLink => ({ name, path: schemaPath(name) });
  const menu: Menu = [
    ["Schemas", own.map(linkTo)],
    ["Contexts", subject.contexts.map(({ name }) => ({ name, path: contextPath(name) }))],
    ["msdb components", components.map(linkTo)],
  ];
  return menu.filter(([, links]) => links.length > 0);
}

function renderMenu(menu: Menu, page: Page): Markup[] {
  return menu.map(([title, links]) => {
    const items = links.map(({ name, path }) => {
      const current = path === page.path && html` aria-current="page"`;
      return html`<li><a href="${rootFrom(page.path)}${path}.html"${current}>${name}</a></li>`;
    });
    return html`<p class="label">${title}</p><ul>${items}</ul>\n`;
  });
}

function renderPage({ application }: Subject, menu: Menu, page: Page): Markup {
  const root = rootFrom(page.path);
  const title = [page.title, ...page.trail.map(({ text }) => text).reverse()].join(" · ");
  const trail = renderSpans(page.trail, root).map((link) => html`<li>${link}</li>`);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${root}assets/site.css">
<link rel="stylesheet" href="${root}assets/content.css">
<link rel="stylesheet" href="${root}assets/diagram.css">
<script defer src="${root}assets/index.js"></script>
<script defer src="${root}assets/site.js"></script>
<script defer src="${root}assets/search.js"></script>
</head>
<body data-root="${root}" data-page="${page.path}.html" data-schema="${page.schema && `${schemaPath(page.schema)}.html`}">
<a class="skip" href="#content">Skip to the content</a>
<header>
<button id="menu-button" type="button" aria-controls="menu" aria-expanded="false">Menu</button>
<a class="brand" href="${root}${HOME}.html">${application}</a>
<div class="search" role="search">
<input id="search" type="search" placeholder="Search the schema" aria-label="Search names and comments" role="combobox" aria-controls="results" aria-expanded="false" aria-autocomplete="list" aria-keyshortcuts="/" autocomplete="off" spellcheck="false"><kbd aria-hidden="true">/</kbd>
<div id="popup" hidden><div id="results" role="listbox" aria-label="Results"></div><p id="tally" role="status"></p></div>
</div>
</header>
<nav id="menu" aria-label="Site">
${renderMenu(menu, page)}</nav>
<main id="content">
${trail.length > 0 && html`<nav aria-label="Breadcrumb"><ol class="trail">${trail}</ol></nav>`}
<div class="title"><h1>${page.title}</h1> <span class="badge">${page.kind}</span></div>
${page.blocks.map((block) => renderBlock(block, root))}</main>
</body>
</html>`;
}
