/** Reads the drafts that version 1 stored: one of the last visit in `localStorage`, and one in each tab's own storage. */

import { forget, recall, remember, type Store } from './storage';
import { parseWork, type Work } from './work';

const DRAFT = 'esojit.v1.draft';
/** The fragment that version 1 last wrote to the tab's address. The tab's draft is as new as that, or newer. */
const ADDRESS = 'esojit.v1.address';

/** Hands the draft in `store` to `keep`, and leaves it in its old place only if `keep` could not store it. */
export function moveDraft(store: Store, keep: (work: Work) => boolean): Work | undefined {
  const json = recall(store, DRAFT) ?? '';
  let work: Work;
  try {
    work = parseWork(JSON.parse(json));
  } catch {
    return undefined;
  }
  // A large draft does not fit into the storage twice.
  forget(store, DRAFT);
  if (!keep(work)) remember(store, DRAFT, json);
  return work;
}

/** Whether the address holds only an older copy of the tab's draft, and not a link that the user has followed. */
export function isAddressOfDraft(): boolean {
  return recall('sessionStorage', ADDRESS) === location.hash;
}
