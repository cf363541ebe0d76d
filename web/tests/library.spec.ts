/** The library's own timeouts and sleeps on WebAssembly, through `wasm/examples/blocking.rs`. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { WEB } from './support/paths';

const PROGRAMS = ['a doze of 500 ms', 'GET STUCK', 'a BoxCat loop', 'a Cosmo-8 loop', 'a COW loop', 'a folded loop'];
const ENDINGS = ['halted', 'timeout', 'no clock', 'other'];

type Run = (program: number, timeout: number, hasClock: boolean) => number;

/** Runs a program under a clock that gains 10 ms whenever it is read. */
async function run(program: string, timeout: number, hasClock = true): Promise<{ ending?: string; time: number }> {
  let time = 0;
  const bytes = readFileSync(join(WEB, 'wasm/built/blocking.wasm'));
  const { instance } = await WebAssembly.instantiate(bytes, { host: { milliseconds: () => (time += 10) } });
  const ending = ENDINGS[(instance.exports.run as Run)(PROGRAMS.indexOf(program), timeout, hasClock)];
  return { ending, time };
}

test('a doze lasts as long as it should by the clock that was lent', async () => {
  const { ending, time } = await run('a doze of 500 ms', 0);
  expect(ending).toBe('halted');
  expect(time).toBeGreaterThanOrEqual(500);
  expect(time).toBeLessThan(600);
});

for (const program of PROGRAMS) {
  test(`a timeout ends ${program}`, async () => {
    const { ending, time } = await run(program, 200);
    expect(ending).toBe('timeout');
    expect(time).toBeGreaterThanOrEqual(200);
    expect(time).toBeLessThan(300);
  });
}

test('without a clock, a doze and a timeout end the run and do not trap', async () => {
  expect(await run('a doze of 500 ms', 0, false)).toEqual({ ending: 'no clock', time: 0 });
  expect(await run('a COW loop', 200, false)).toEqual({ ending: 'no clock', time: 0 });
});
