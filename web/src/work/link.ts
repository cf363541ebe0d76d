/**
 * The fragment of a link: `#v1.`, then the work's JSON as UTF-8, compressed in the zlib format, in base64url without
 * padding. That format ends in a checksum, by which damage shows.
 */

import { MOST_BYTES, parseWork, type Work } from './work';

const VERSION = 1;

export async function encodeLink(work: Work): Promise<string> {
  const packed = new Blob([JSON.stringify(work)]).stream().pipeThrough(new CompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return `#v${VERSION}.${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
}

/** @throws an error whose message is for the user. */
export async function decodeLink(fragment: string): Promise<Work> {
  const [, version, data = ''] = /^#v(\d+)\.(.*)$/.exec(fragment) ?? [];
  if (Number(version) > VERSION) throw new Error('this link was made by a newer playground, and cannot be read here');
  const damaged = new Error('this link is damaged, perhaps cut short, and its program cannot be read');
  const tooLarge = new Error(`this link holds more than ${MOST_BYTES >> 20} MiB, which is too much for the playground`);
  if (Number(version) !== VERSION) throw damaged;
  let size = 0;
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MOST_BYTES) throw tooLarge;
      controller.enqueue(chunk);
    },
  });
  try {
    const bytes = Uint8Array.from(atob(data.replaceAll('-', '+').replaceAll('_', '/')), (it) => it.charCodeAt(0));
    const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate')).pipeThrough(bounded);
    return parseWork(await new Response(unpacked).text());
  } catch {
    throw size > MOST_BYTES ? tooLarge : damaged;
  }
}
