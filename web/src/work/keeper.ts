import { paced } from '../pacing';
import { isAddressOfDraft, moveDraft } from './drafts';
import { EXAMPLES, FIRST } from './examples';
import { clearAddress } from './link';
import { deleteProgram, newId, type Program, readProgram, readPrograms, writeProgram } from './programs';
import { recall, remember } from './storage';
import { isSameWork, type Work } from './work';

/** What the tab shows, for a reload: the id of a program, or the file of an example. */
const SHOWN = 'esojit.v2.shown';

/** A program that this tab holds in memory. */
interface Held extends Program {
  /** What this tab last read or wrote under the id. If the storage has anything else there, another tab wrote it. */
  stored?: Work;
}

export interface Listed extends Program {
  isCurrent: boolean;
  /** It is false if the storage had no room for the latest changes. */
  isStored: boolean;
}

/** Keeps the list of the user's own programs. An example or a link joins the list when the user first changes it. */
export class Keeper {
  /** The program on the page, if it is in the list. */
  private current?: Held;
  /** The name under which the work on the page would join the list. */
  private name = '';
  private readonly unstored = new Set<Held>();
  private readonly saveSoon = paced(300, this.save.bind(this));

  /** `saved` is called after each attempt to write, and is told whether the storage now has everything. */
  constructor(private readonly saved: (isComplete: boolean) => void) {
    const save = this.save.bind(this);
    addEventListener('storage', save);
    addEventListener('pagehide', save);
    // A phone may end a hidden tab without any further event.
    document.addEventListener('visibilitychange', save);
    addEventListener('beforeunload', (event) => {
      this.save();
      if (this.unstored.size > 0) event.preventDefault();
    });
  }

  /** Whether the work on the page is in the list. */
  get isOwn(): boolean {
    return this.current !== undefined;
  }

  /** What the page starts with: what the tab showed before a reload, or else the latest program, or else an example. */
  resume(): Pick<Program, 'name' | 'work'> {
    const keep = (work: Work) => {
      this.open(work, '');
      this.changed(work);
      this.save();
      return this.unstored.size === 0;
    };
    const shown = recall('sessionStorage', SHOWN);
    moveDraft('localStorage', keep);
    const draft = moveDraft('sessionStorage', keep);
    if (draft) {
      if (isAddressOfDraft()) clearAddress();
      return { name: '', work: draft };
    }
    const programs = this.list();
    const example = EXAMPLES.find(({ file }) => file === shown);
    return example ?? programs.find(({ id }) => id === shown) ?? programs[0] ?? FIRST;
  }

  /** The latest comes first. */
  list(): Listed[] {
    const programs = new Map(readPrograms().map((program) => [program.id, { ...program, isStored: true }]));
    for (const held of this.unstored) programs.set(held.id, { ...held, isStored: false });
    const listed = [...programs.values()].map((program) => ({
      ...program,
      isCurrent: program.id === this.current?.id,
    }));
    return listed.sort((a, b) => b.time - a.time);
  }

  /** The page now shows other work. The program that it showed before stays in the list as it is. */
  open(work: Work, name: string): void {
    this.save();
    this.name = name;
    this.current = this.find(work);
    const example = EXAMPLES.find((it) => it.work === work);
    remember('sessionStorage', SHOWN, this.current?.id ?? example?.file ?? '');
  }

  /** The user has changed the work on the page. */
  changed(work: Work): void {
    const isBlank = (work.source + work.input).trim() === '';
    if (!this.current && isBlank) return;
    const time = Date.now();
    this.current ??= this.find(work) ?? { id: newId(), name: this.name, time, work };
    Object.assign(this.current, { time, work });
    this.unstored.add(this.current);
    this.saveSoon();
  }

  rename(id: string, name: string): void {
    const held = this.hold(id);
    if (!held) return;
    held.name = name;
    this.unstored.add(held);
    this.save();
  }

  delete(id: string): void {
    const held = this.hold(id);
    if (held) this.unstored.delete(held);
    if (held === this.current) this.current = undefined;
    deleteProgram(id);
    // There may be room now for the others.
    this.save();
  }

  private find(work: Work): Held | undefined {
    const same = this.list().find((program) => isSameWork(program.work, work));
    return same && this.hold(same.id);
  }

  private hold(id: string): Held | undefined {
    const held = [this.current, ...this.unstored].find((it) => it?.id === id);
    if (held) return held;
    const program = readProgram(id);
    return program && { ...program, stored: program.work };
  }

  /** Writes what has changed, without waiting for a pause in typing. */
  save(): void {
    for (const held of new Set([this.current, ...this.unstored])) {
      if (held) this.reconcile(held);
    }
    for (const held of this.unstored) {
      if (!writeProgram(held)) continue;
      held.stored = held.work;
      this.unstored.delete(held);
    }
    if (this.current) remember('sessionStorage', SHOWN, this.current.id);
    this.saved(this.unstored.size === 0);
  }

  /** If another tab has changed the same program, this tab's version becomes a program of its own, so both are kept. */
  private reconcile(held: Held): void {
    const theirs = readProgram(held.id);
    if (!theirs || !held.stored) return;
    if (!isSameWork(theirs.work, held.stored)) {
      held.id = newId();
      this.unstored.add(held);
    } else if (!this.unstored.has(held)) {
      held.name = theirs.name;
    }
  }
}
