/** Numbers and messages, as the page writes them. */

export function grouped(count: number | bigint): string {
  return count.toLocaleString('en');
}

export function counted(count: number | bigint, noun: string): string {
  return `${grouped(count)} ${noun}${Number(count) === 1 ? '' : 's'}`;
}

export function duration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(2)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
}

export function share(part: number, whole: number): string {
  const percent = (100 * part) / Math.max(whole, 1);
  return part > 0 && percent < 0.1 ? '<0.1%' : `${percent.toFixed(1)}%`;
}

/** One of the library's messages, which start in lower case and have no full stop. */
export function sentence(message: string): string {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? '' : '.');
}

export function messageOf(error: unknown): string {
  return sentence(error instanceof Error ? error.message : String(error));
}
