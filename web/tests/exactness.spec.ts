import { conformanceCases, hasConformanceCases, ownCases } from './support/cases';
import { expect, test } from './support/fixtures';
import { runNatively } from './support/native';
import { WasmEngine } from './support/wasm';

for (const [title, cases, isThere] of [
  ['the examples and benchmarks', ownCases, true],
  ['the conformance cases', conformanceCases, hasConformanceCases],
] as const) {
  test(`output, ending, place, steps and state are the native command's on ${title}`, async ({ playground }, info) => {
    test.skip(!isThere, 'they are not beside the checkout');
    test.slow();
    await playground.visit();
    const [engine, all] = [await WasmEngine.start(playground.page), cases()];
    const statuses = new Set<string>();
    for (const testCase of all) {
      const expected = runNatively(info.outputDir, testCase);
      expect.soft(await engine.run(testCase), testCase.name).toEqual(expected);
      statuses.add(expected.status);
    }
    expect([...statuses]).toEqual(expect.arrayContaining(['halted', 'fault', 'limit']));
    console.log(`${all.length} cases compared`);
  });
}
