import { encodeLink } from './work/link';
import { isSameWork, type Work } from './work/work';

/**
 * Puts a link to the work into the address and on the clipboard, and gives a message that says so. It must be called
 * while a click is being handled.
 * @throws if the work is too large for a link.
 */
export async function share(work: () => Work): Promise<string> {
  const shared = work();
  const link = encodeLink(shared).then((fragment) => new URL(fragment, location.href).href);
  const [address, isCopied] = await Promise.all([link, copyWhenReady(link)]);
  if (isSameWork(shared, work())) history.replaceState(null, '', address);
  const advice = isCopied ? 'The link is copied.' : 'Copy the link from the address bar.';
  return `${advice} It holds the program, its input and its options.`;
}

/** Safari lets a page write to the clipboard only during a click, so the write starts before its text is known. */
async function copyWhenReady(text: Promise<string>): Promise<boolean> {
  const blob = text.then((it) => new Blob([it], { type: 'text/plain' }));
  // The caller reports why there is no text, even if the clipboard never asks for it.
  blob.catch(() => undefined);
  try {
    await navigator.clipboard.write([new ClipboardItem({ 'text/plain': blob })]);
    return true;
  } catch {
    return false;
  }
}
