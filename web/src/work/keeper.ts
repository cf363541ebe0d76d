import { paced } from '../pacing';
import { decodeLink, encodeLink } from './link';
import { recall, remember, type Store } from './storage';
import { MOST_BYTES, parseWork, type Work } from './work';

/** Browsers refuse addresses not much longer than this. */
const LONGEST_LINK = 500_000;

const DRAFT = 'esojit.v1.draft';
/** The fragment that the tab's draft started from or was last written to. */
const ADDRESS = 'esojit.v1.address';

function draftIn(store: Store): Work | undefined {
  try {
    return parseWork(recall(store, DRAFT) ?? '');
  } catch {
    return undefined;
  }
}

/**
 * Keeps the work in the address, and as a draft for this tab and for the next visit. The address is written a moment
 * late and may be too small, so after a reload the tab's draft wins, if it belongs to that address.
 */
export class Keeper {
  /** Whether the latest change has yet to be written as a draft. */
  private isDirty = false;
  /** Whether the tab's draft or the address has it. */
  private isSafe = true;
  private changes = 0;
  private readonly saveSoon = paced(300, async () => {
    if (this.isDirty || !this.isSafe) await this.link();
  });

  constructor(private readonly work: () => Work) {
    addEventListener('pagehide', () => {
      this.saveDraft();
    });
    addEventListener('beforeunload', (event) => {
      this.saveDraft();
      if (!this.isSafe) event.preventDefault();
    });
  }

  /** The work of the tab, or else of the last visit. */
  draft(): Work | undefined {
    return draftIn('sessionStorage') ?? draftIn('localStorage');
  }

  /**
   * The work in the address, unless there is none or the tab's draft has come from it.
   * @throws if it is a link that cannot be read.
   */
  async linked(): Promise<Work | undefined> {
    const { hash } = location;
    if (!hash || (recall('sessionStorage', ADDRESS) === hash && draftIn('sessionStorage'))) return undefined;
    this.saveDraft();
    // An address that is being written must not replace this one.
    this.changes++;
    const work = await decodeLink(hash);
    remember('sessionStorage', DRAFT, JSON.stringify(work));
    remember('sessionStorage', ADDRESS, hash);
    [this.isDirty, this.isSafe] = [false, true];
    this.changes++;
    return work;
  }

  changed(): void {
    this.isDirty = true;
    this.changes++;
    this.saveSoon();
  }

  /** Brings the address up to date and returns it, unless the work is too large for one. */
  async link(): Promise<string | undefined> {
    this.saveDraft();
    const [work, changes, { hash }] = [this.work(), this.changes, location];
    const fragment = new Blob([JSON.stringify(work)]).size <= MOST_BYTES ? await encodeLink(work) : undefined;
    const fits = fragment !== undefined && fragment.length <= LONGEST_LINK;
    const address = location.pathname + location.search + (fits ? fragment : '');
    // Meanwhile the user may have typed on, or have followed another link.
    if (changes === this.changes && hash === location.hash) {
      history.replaceState(null, '', address);
      remember('sessionStorage', ADDRESS, location.hash);
      this.isSafe ||= fits;
    }
    return fits ? location.origin + address : undefined;
  }

  private saveDraft(): void {
    if (!this.isDirty) return;
    const json = JSON.stringify(this.work());
    remember('localStorage', DRAFT, json);
    [this.isDirty, this.isSafe] = [false, remember('sessionStorage', DRAFT, json)];
  }
}
