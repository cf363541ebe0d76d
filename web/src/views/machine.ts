import { type Child, element, enable, fill, region } from '../dom';
import type { Entry, List, Section, Tape, Window } from '../engine/protocol';
import { grouped } from '../format';

/** Draws a machine's tape, registers, flags, stack or boxes, with what has changed marked. */
export class MachineView {
  private readonly box = region('machine');
  private readonly hint = region('machine-hint');
  private drawn?: Section[];

  /** `showWindow` is asked for another part of a tape or of a long list. */
  constructor(private readonly showWindow: (window: Window) => void) {}

  show(picture: Section[] | undefined, isStale: boolean): void {
    this.box.classList.toggle('stale', isStale);
    if (picture === this.drawn) return;
    this.drawn = picture;
    this.hint.hidden = picture !== undefined;
    const focused = this.box.contains(document.activeElement) ? document.activeElement?.id : undefined;
    // A tape is tall, so its few registers go above it.
    const sections = (picture ?? []).toSorted((a, b) => Number(a.kind === 'tape') - Number(b.kind === 'tape'));
    fill(this.box, ...sections.map((section) => (section.kind === 'tape' ? this.tape(section) : this.list(section))));
    if (focused) document.getElementById(focused)?.focus();
    else this.revealPointer();
  }

  /** Scrolls only the picture, where `scrollIntoView` would move a phone's whole page. */
  private revealPointer(): void {
    const [cell, scroller] = [this.box.querySelector('[aria-current]'), this.box.parentElement];
    if (!cell || !scroller) return;
    const [inner, outer] = [cell.getBoundingClientRect(), scroller.getBoundingClientRect()];
    scroller.scrollTop += Math.max(inner.bottom + 6 - outer.bottom, 0) + Math.min(inner.top - 6 - outer.top, 0);
  }

  private tape({ pointer, first, characters, places }: Tape): HTMLElement {
    const end = first + places.length;
    const cells = places.map((entry, offset) => {
      const cell = place({ ...entry, name: String(first + offset) }, characters ? glyph(Number(entry.value)) : '');
      if (first + offset === pointer) cell.ariaCurrent = 'true';
      return cell;
    });
    const drawn = section(
      'tape',
      cells,
      this.pager('earlier-cells', '‹ Earlier', first > 0, { firstCell: Math.max(first - places.length, 0) }),
      this.pager('pointer-cell', 'Pointer', pointer < first || pointer >= end, {}),
      this.pager('later-cells', 'Later ›', true, { firstCell: end }),
    );
    drawn.style.setProperty('--digits', String(Math.max(...places.map(({ value }) => value?.length ?? 0))));
    return drawn;
  }

  private list({ title, page, first, total, places }: List): HTMLElement {
    const entries = places.map((entry) => place({ ...entry, name: entry.name.replace(/^(?:stack)?\[(\d+)\]$/, '$1') }));
    const remark = (text: string) => element('span', { className: 'muted' }, text);
    if (total === 0) return section(title, [], remark(title === 'memory' || title === 'boxes' ? 'all 0' : 'empty'));
    if (total === places.length) return section(title, entries);
    const end = first + places.length;
    return section(
      title,
      entries,
      remark(`${grouped(first + 1)} to ${grouped(end)} of ${grouped(total)}`),
      this.pager('earlier-places', '‹ Earlier', first > 0, { page: page - 1 }),
      this.pager('later-places', 'Later ›', end < total, { page: page + 1 }),
    );
  }

  private pager(id: string, label: string, isEnabled: boolean, window: Window): HTMLElement {
    const onclick = () => {
      if (isEnabled) this.showWindow(window);
    };
    const control = element('button', { id, className: 'quiet', onclick }, label);
    enable(control, isEnabled);
    return control;
  }
}

function section(name: string, places: HTMLElement[], ...extras: Child[]): HTMLElement {
  const title = name || 'registers';
  const head = element('header', {}, element('h3', {}, title), ...extras);
  return element('section', { className: `part ${title}`, ariaLabel: title }, head, element('dl', {}, ...places));
}

function place({ name, value, changed }: Entry, character = ''): HTMLElement {
  const classes = ['place', changed && 'changed', (value ?? '0') === '0' && 'zero'].filter(Boolean);
  const content = element('dd', { title: changed ? 'Changed since the last stop' : '' }, value ?? 'empty');
  if (character) content.dataset.character = character;
  return element('div', { className: classes.join(' ') }, element('dt', {}, name), content);
}

function glyph(code: number): string {
  return code > 32 && code < 127 ? String.fromCharCode(code) : '';
}
