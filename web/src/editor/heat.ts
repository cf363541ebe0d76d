import { type Extension, RangeSetBuilder } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, gutter, ViewPlugin, type ViewUpdate } from '@codemirror/view';
import { counted, share } from '../format';
import { Label } from './gutter';

/** Neighbouring instructions on one line that each took equally many steps. */
interface Stretch {
  from: number;
  to: number;
  each: number;
  all: number;
}

/** A profile as the engine sends it: the four numbers of each stretch, in the order of the source. */
export class Heat {
  readonly total: number = 0;
  private readonly most: number = 0;

  constructor(private readonly numbers: Float64Array) {
    for (const { each, all } of this.within(0, Infinity)) {
      this.total += all;
      this.most = Math.max(this.most, each);
    }
  }

  /** From 0 for an instruction that never ran to 4, by the same bounds as `esojit profile`. */
  level(steps: number): number {
    return steps === 0 ? 0 : 1 + [64, 8, 2].filter((part) => steps * part >= this.most).length;
  }

  *within(from: number, to: number): Generator<Stretch> {
    const count = this.numbers.length / 4;
    let [low, high] = [0, count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.at(middle).to <= from) low = middle + 1;
      else high = middle;
    }
    for (; low < count && this.at(low).from < to; low++) yield this.at(low);
  }

  private at(index: number): Stretch {
    const part = (offset: number) => this.numbers[4 * index + offset] ?? 0;
    return { from: part(0), to: part(1), each: part(2), all: part(3) };
  }
}

function paint(heat: Heat, view: EditorView): DecorationSet {
  const builder = new RangeSetBuilder<Decoration>();
  for (const visible of view.visibleRanges) {
    for (const { from, to, each } of heat.within(visible.from, visible.to)) {
      const mark = Decoration.mark({ class: `heat-${heat.level(each)}`, attributes: { title: counted(each, 'step') } });
      builder.add(Math.max(from, visible.from), Math.min(to, visible.to), mark);
    }
  }
  return builder.finish();
}

/** Colours each instruction by its steps, and puts each line's share in a gutter. */
export function heatMap(heat: Heat): Extension {
  const colours = ViewPlugin.define(
    (view) => ({
      marks: paint(heat, view),
      update(update: ViewUpdate) {
        if (update.docChanged) this.marks = Decoration.none;
        else if (update.viewportChanged) this.marks = paint(heat, update.view);
      },
    }),
    { provide: (plugin) => EditorView.outerDecorations.of((view) => view.plugin(plugin)?.marks ?? Decoration.none) },
  );
  const shares = gutter({
    class: 'shares',
    initialSpacer: () => new Label('100.0%'),
    lineMarker(_, { from, to }) {
      let steps = 0;
      for (const { all } of heat.within(from, to)) steps += all;
      return steps > 0 ? new Label(share(steps, heat.total)) : null;
    },
  });
  return [colours, shares];
}
