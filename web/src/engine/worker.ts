/** Answers requests in order, from the module whose address is the worker's name. */

import { Module } from './module';
import { type Answer, type Name, Refusal, type Requests } from './protocol';

export type Message = [name: Name, args: Requests[Name][0], payload: Uint8Array | string];
export type Reply = Answer<Name> | { refused: string } | { failed: string };

// Not streamed, which would need the server to know the type of `.wasm`.
const module = fetch(self.name).then(async (response) => {
  if (!response.ok) throw new Error(`the server answered ${response.status} for ${response.url}`);
  return Module.instantiate(await response.arrayBuffer());
});
// A failure is reported to the first request, which may be a long time coming.
module.catch(() => undefined);

async function answer(message: Message): Promise<Reply> {
  try {
    return (await module).call(...message);
  } catch (error) {
    return error instanceof Refusal ? { refused: error.message } : { failed: String(error) };
  }
}

self.onmessage = async ({ data }: MessageEvent<Message>) => {
  self.postMessage(await answer(data));
};
