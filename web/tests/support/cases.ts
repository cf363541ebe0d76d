import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { languageOfFile } from '../../src/languages';
import type { Case } from './native';
import { CHECKOUT } from './paths';

const SHARED = join(CHECKOUT, '../shared');
const CONFORMANCE = join(SHARED, 'conformance');

/** A line of a `.jsonl` file there. Its texts have one character for each byte. */
type Row = { name: string; args: string[]; stdin?: string } & ({ path: string } | { file: string; source: string });

export const hasConformanceCases = existsSync(CONFORMANCE);

export function conformanceCases(): Case[] {
  const files = readdirSync(CONFORMANCE, { recursive: true, encoding: 'utf8' }).filter((it) => it.endsWith('.jsonl'));
  const lines = files.flatMap((file) => readFileSync(join(CONFORMANCE, file), 'utf8').trim().split('\n'));
  return lines.map((line) => {
    const row = JSON.parse(line) as Row;
    const flags = row.args.flatMap((word, at) => (at % 2 ? [] : [[word.slice(2), row.args[at + 1] ?? ''] as const]));
    const { input = row.stdin ?? '', ...options } = Object.fromEntries(flags);
    const program =
      'path' in row
        ? { file: basename(row.path), source: readFileSync(join(SHARED, row.path)) }
        : { file: row.file, source: Buffer.from(row.source, 'latin1') };
    return { name: row.name, ...program, input: Buffer.from(input, 'latin1'), options };
  });
}

/** The examples and the benchmark programs, each under limits that strike at its start, in its loops, and late. */
export function ownCases(): Case[] {
  const limits: Case['options'][] = [
    ...[0, 1, 17, 1000, 12_345, 5_000_001].map((steps) => ({ 'max-steps': String(steps) })),
    { 'max-steps': '5000000', 'max-output': '5' },
    { 'max-steps': '5000000', 'max-memory': '3' },
  ];
  const paths = ['examples', 'benches/programs'].flatMap((folder) =>
    readdirSync(join(CHECKOUT, folder)).map((file) => join(CHECKOUT, folder, file)),
  );
  return paths.filter(languageOfFile).flatMap((path) => {
    const [file, inputPath] = [basename(path), path.replace(/\w+$/, 'in')];
    const input = existsSync(inputPath) ? readFileSync(inputPath) : Buffer.from('12\n18\n');
    const variants: Partial<Record<string, Case['options'][]>> = {
      brainfuck: [{}, { 'cell-bits': '16', eof: 'zero' }, { 'cell-bits': '32', eof: 'minus-one' }],
      boxcat: [{ seed: '18446744073709551615' }],
    };
    const all = (variants[languageOfFile(file) ?? ''] ?? [{}]).flatMap((it) => limits.map((of) => ({ ...it, ...of })));
    const source = readFileSync(path);
    return all.map((options) => ({ name: `${file} ${JSON.stringify(options)}`, file, source, input, options }));
  });
}
