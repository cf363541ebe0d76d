/**
 * The fragment of a link: `#v1.`, then the work's JSON as UTF-8, compressed in the zlib format, in base64url without
 * padding. That format ends in a checksum, by which damage shows.
 */

import { MOST_BYTES, parseWork, type Work } from './work';

const VERSION = 1;

/** Browsers refuse addresses not much longer than this. */
const LONGEST_LINK = 500_000;

/** Takes a link out of the address, once the page no longer shows what the link holds. */
export function clearAddress(): void {
  if (location.hash) history.replaceState(null, '', location.pathname + location.search);
}

/** @throws an error whose message is for the user. */
export async function encodeLink(work: Work): Promise<string> {
  const tooLarge = new Error('this program is too large for a link, so save it as a file instead');
  const json = new Blob([JSON.stringify(work)]);
  if (json.size > MOST_BYTES) throw tooLarge;
  const packed = json.stream().pipeThrough(new CompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  const fragment = `#v${VERSION}.${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
  if (fragment.length > LONGEST_LINK) throw tooLarge;
  return fragment;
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
    return parseWork(await new Response(unpacked).json());
  } catch {
    throw size > MOST_BYTES ? tooLarge : damaged;
  }
}
