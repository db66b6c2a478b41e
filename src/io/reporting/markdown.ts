/** Markdown that is already safe to embed. Plain strings given to the builders below are escaped. */
export interface Markup {
  readonly markup: string;
}

export type Cell = string | number | Markup;

const MAX_CELL_CHARACTERS = 1000;
const MAX_BLOCK_CHARACTERS = 60_000;
const MAX_TABLE_ROWS = 200;

export function truncate(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1)}…`;
}

/** Text as one line of Markdown that renders as typed: no markup, link, mention or table break. */
export function escapeText(text: string): string {
  return (
    truncate(text, MAX_CELL_CHARACTERS)
      .replace(/[&<>\\`*_[\]|~#$]/g, (character) => `&#${character.charCodeAt(0)};`)
      // GitHub finds mentions, references and bare links after decoding entities, so an empty element parts them.
      .replace(/@|&#35;(?=\d)|:(?=\/\/)|www(?=\.)/gi, '$&<span></span>')
      .replace(/\r\n?|\n/g, '<br>')
  );
}

export function render(cell: Cell): string {
  return typeof cell === 'object' ? cell.markup : escapeText(String(cell));
}

export function inline(...parts: Cell[]): Markup {
  return { markup: parts.map(render).join('') };
}

export function code(text: string): Markup {
  return { markup: text === '' ? '' : `<code>${escapeText(text)}</code>` };
}

export function bold(text: Cell): Markup {
  return { markup: `<b>${render(text)}</b>` };
}

export function link(text: string, url: string): Markup {
  if (!/^https?:\/\//.test(url)) return inline(text);
  const target = url.replace(/[\s()<>|\\"]/g, (c) => (c === '(' ? '%28' : c === ')' ? '%29' : encodeURIComponent(c)));
  return { markup: `[${escapeText(text)}](${target})` };
}

export function heading(text: Cell, level = 3): string {
  return `${'#'.repeat(level)} ${render(text)}`;
}

export function paragraph(...parts: Cell[]): string {
  // A leading dash, number or indent would start a list or a code block.
  return inline(...parts)
    .markup.trimStart()
    .replace(/^(\d*)([-+=.)])/, '$1\\$2');
}

export function bullets(items: readonly Cell[]): string {
  return items.map((item) => `- ${paragraph(item)}`).join('\n');
}

export function table(header: readonly string[], rows: readonly (readonly Cell[])[], maxRows = MAX_TABLE_ROWS): string {
  const line = (cells: readonly Cell[]): string => `| ${cells.map(render).join(' | ')} |`;
  const lines = [line(header), line(header.map(() => '---')), ...rows.slice(0, maxRows).map(line)];
  if (rows.length > maxRows) lines.push('', `${rows.length - maxRows} more rows are not shown.`);
  return lines.join('\n');
}

export function codeBlock(text: string): string {
  const body = truncate(text, MAX_BLOCK_CHARACTERS).trimEnd();
  const longestRun = (body.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = '`'.repeat(longestRun + 1);
  return `${fence}text\n${body}\n${fence}`;
}

export function details(title: Cell, markdown: string): string {
  return `<details><summary>${render(title)}</summary>\n\n${markdown}\n\n</details>`;
}

/** Joins blocks, leaving out the absent ones. */
export function blocks(...parts: (string | false | undefined)[]): string {
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
