// The manual's pages, taken apart, and the links between them.
import assert from "node:assert/strict";
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import Slugger from "github-slugger";
import MarkdownIt from "markdown-it";

export const ROOT = fileURLToPath(new URL("../../../", import.meta.url));

export const readFile = (path: string) => readFileSync(join(ROOT, path), "utf8");

const markdown = new MarkdownIt();

/** All tokens of a text, each with the `line` of its block, paragraph or row. */
function tokensOf(text: string) {
  let line = 1;
  return markdown.parse(text, {}).flatMap((token) => {
    line = token.map ? token.map[0] + 1 : line;
    return [token, ...(token.children ?? [])].map((it) => Object.assign(it, { line }));
  });
}

export function parsePage(path: string, text: string) {
  const tokens = tokensOf(text);
  const ofType = (...types) => tokens.filter(({ type }) => types.includes(type));
  const headings = tokens.filter((_token, index) => tokens[index - 1]?.type === "heading_open");
  const slugger = new Slugger();
  return {
    path,
    text,
    blocks: ofType("fence", "code_block").map(({ line, info, content }) => {
      const [language, ...about] = info.split(" ");
      return { line, language, about: about.join(" "), code: content };
    }),
    spans: ofType("code_inline").map(({ line, content }) => ({ line, code: content })),
    links: ofType("link_open", "image").map((token) => ({
      line: token.line,
      target: token.attrGet("href") ?? token.attrGet("src"),
    })),
    anchors: headings.map(({ children }) =>
      slugger.slug(children.map((it) => it.content).join("")),
    ),
  };
}

export const PAGES = globSync(["README.md", "CONTRIBUTING.md", "docs/*.md"], { cwd: ROOT })
  .sort()
  .map((path) => parsePage(path, readFile(path)));

export const pageAt = (path: string) => PAGES.find((page) => page.path === path);

/** Other sites are not asked: tests stay on loopback. */
export function checkLink(target: string, from) {
  if (/^(https|mailto):/.test(target)) {
    return;
  }
  const [file, anchor] = decodeURI(target).split("#");
  const path = file === "" ? from.path : join(dirname(from.path), file);
  assert(existsSync(join(ROOT, path)), `there is no file ${path}`);
  const page = file === "" ? from : pageAt(path);
  assert(!anchor || page?.anchors.includes(anchor), `${path} has no heading #${anchor}`);
}
