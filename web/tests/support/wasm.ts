import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { JSHandle, Page } from '@playwright/test';
import type { Answer, Name, Requests } from '../../src/engine/protocol';
import type { Message, Reply } from '../../src/engine/worker';
import { languageOfFile } from '../../src/languages';
import { type Case, parseExactly, type Result } from './native';
import { DIST } from './paths';

function asset(name: string): string {
  const file = readdirSync(join(DIST, 'assets')).find((it) => it.startsWith(`${name}-`));
  if (!file) throw new Error(`the build has no ${name}`);
  return `assets/${file}`;
}

/** The built worker and module in the browser, without the rest of the page, which takes only text. */
export class WasmEngine {
  private constructor(private readonly worker: JSHandle<Worker>) {}

  static async start(page: Page): Promise<WasmEngine> {
    const start = ([script, module]: readonly [string, string]) =>
      new Worker(script, { type: 'module', name: new URL(module, location.href).href });
    return new WasmEngine(await page.evaluateHandle(start, [asset('worker'), asset('engine')] as const));
  }

  async run({ file, source, input, options }: Case): Promise<Result> {
    const [loaded] = await this.ask(['run', { language: languageOfFile(file) ?? '', ...options }, source]);
    if (loaded?.value) return { output: '', status: 'rejected' };
    await this.ask(['input', { ends: true }, input]);
    for (let output = ''; ;) {
      const answers = await this.ask(['advance', {}, ''], ['place', {}, ''], ['state', {}, '']);
      const [progress, place, state] = answers as [Answer<'advance'>, Answer<'place'>, Answer<'state'>];
      const { outcome, step }: Requests['advance'][1] = progress.value;
      output += Buffer.from(progress.payload).toString('latin1');
      if (outcome.status === 'running' || outcome.status === 'sleeping') continue;
      const [reason, at] = 'reason' in outcome ? [outcome.reason, place.value.next?.at ?? null] : [null, null];
      return { output, status: outcome.status, reason, at, steps: step, state: parseExactly(state.value) };
    }
  }

  private async ask(...messages: Message[]): Promise<Answer<Name>[]> {
    const exchange = async (worker: Worker, sent: unknown[]) => {
      const replies: Reply[] = [];
      for (const message of sent) {
        worker.postMessage(message);
        const { data } = await new Promise<MessageEvent<Reply>>((resolve) => (worker.onmessage = resolve));
        replies.push(data);
      }
      return replies;
    };
    const plain = messages.map(([name, args, it]) => [name, args, typeof it === 'string' ? it : Uint8Array.from(it)]);
    return (await this.worker.evaluate(exchange, plain)).map((reply) => {
      if (!('value' in reply)) throw new Error(JSON.stringify(reply));
      return reply;
    });
  }
}
