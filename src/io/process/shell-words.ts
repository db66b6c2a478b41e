const PIECE = /\s+|\\\r?\n|\\([\s\S])|'([^']*)'|"((?:[^"\\]|\\[\s\S])*)"|([^\s\\'"]+)/y;

/**
 * Splits text into words as a POSIX shell does, with nothing expanded and no operators or comments.
 * Gives `undefined` if a quote is left open or the text ends in a backslash.
 */
export function splitWords(text: string): string[] | undefined {
  const words: string[] = [];
  let word: string | undefined;
  for (let index = 0; index < text.length; index = PIECE.lastIndex) {
    PIECE.lastIndex = index;
    const match = PIECE.exec(text);
    if (!match) return undefined;
    const [whole, escaped, single, double, bare] = match;
    const part = escaped ?? single ?? double?.replace(/\\(?:\n|([$`"\\]))/g, '$1') ?? bare;
    if (part !== undefined) word = (word ?? '') + part;
    else if (!whole.startsWith('\\') && word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

/** A word as it must be typed in a shell, for commands that messages tell the user to run. */
export function quoteWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
