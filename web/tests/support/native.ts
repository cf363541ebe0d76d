import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from '@playwright/test';
import { CHECKOUT } from './paths';

/** A program with all that its run depends on. */
export interface Case {
  name: string;
  file: string;
  source: Buffer;
  input: Buffer;
  /** Flags of `esojit run`, without their dashes. */
  options: Record<string, string>;
}

export interface Result {
  /** One character for each byte. */
  output: string;
  /** A status of `--report`, or `rejected` if the program does not load. */
  status: string;
  reason?: string | null;
  at?: string | null;
  steps?: string;
  state?: unknown;
}

interface Report {
  status: string;
  reason: string | null;
  line: string | null;
  column: string | null;
  steps: string;
  state: unknown;
}

/** Keeps numbers as text, since they may have 64 bits. */
export function parseExactly(json: string): unknown {
  return JSON.parse(json.replace(/"(?:\\.|[^"\\])*"|(-?\d+)/g, (all, number?: string) => (number ? `"${all}"` : all)));
}

let command = process.env.ESOJIT;

/** The native command: `ESOJIT`, or else one that is built now, in time that is not the test's. */
function esojit(): string {
  if (command) return command;
  const words = ['build', '--locked', '--profile=checked', '--bin=esojit', '--message-format=json-render-diagnostics'];
  const start = Date.now();
  const messages = execFileSync('cargo', words, { cwd: CHECKOUT, encoding: 'utf8', maxBuffer: Infinity });
  test.setTimeout(test.info().timeout + Date.now() - start);
  command = JSON.parse(/"executable":("(?:\\.|[^"\\])*")/.exec(messages)?.[1] ?? '') as string;
  return command;
}

/** Runs a native subcommand on a case, with its files in `folder`, and gives its standard output. */
export function native(folder: string, { file, source, input, options }: Case, ...words: string[]): Buffer {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, file), source);
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  const { stdout, error } = spawnSync(esojit(), [...words, file, ...flags], { cwd: folder, input });
  // A program need not read its input.
  if (error && (error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  return stdout;
}

export function runNatively(folder: string, testCase: Case): Result {
  const path = join(folder, 'report.json');
  rmSync(path, { force: true });
  const output = native(folder, testCase, 'run', '--report', path).toString('latin1');
  if (!existsSync(path)) return { output, status: 'rejected' };
  const { status, reason, line, column, steps, state } = parseExactly(readFileSync(path, 'utf8')) as Report;
  return { output, status, reason, at: line && column && `${line}:${column}`, steps, state };
}
