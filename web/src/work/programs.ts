/**
 * The user's own programs in `localStorage`. Each has a key of its own, so that tabs never write over each other's
 * programs. The value is the work's JSON, with `name` and `time` added.
 */

import { forget, keysIn, recall, remember } from './storage';
import { parseWork, type Work } from './work';

const PREFIX = 'esojit.v2.program.';

export interface Program {
  id: string;
  /** It is empty if the program has been given no name. */
  name: string;
  /** When it was last changed, in milliseconds since 1970. */
  time: number;
  work: Work;
}

export function newId(): string {
  // `crypto.randomUUID` is missing on a page that is served without HTTPS.
  return crypto.getRandomValues(new BigUint64Array(1)).join('');
}

/** A value that cannot be read is left where it is, since a newer playground may have written it. */
export function readProgram(id: string): Program | undefined {
  try {
    const record = JSON.parse(recall('localStorage', PREFIX + id) ?? '') as Record<string, unknown>;
    const name = typeof record.name === 'string' ? record.name : '';
    const time = typeof record.time === 'number' ? record.time : 0;
    return { id, name, time, work: parseWork(record) };
  } catch {
    return undefined;
  }
}

export function readPrograms(): Program[] {
  const keys = keysIn('localStorage').filter((key) => key.startsWith(PREFIX));
  return keys.flatMap((key) => readProgram(key.slice(PREFIX.length)) ?? []);
}

/** Says whether there was room for it. */
export function writeProgram({ id, name, time, work }: Program): boolean {
  return remember('localStorage', PREFIX + id, JSON.stringify({ ...work, name, time }));
}

export function deleteProgram(id: string): void {
  forget('localStorage', PREFIX + id);
}
