/** A CPU, as AWS spells it. */
export type Architecture = 'x86_64' | 'arm64';
