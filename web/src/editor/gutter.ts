import { GutterMarker } from '@codemirror/view';
import { element } from '../dom';

/** A text in a gutter. */
export class Label extends GutterMarker {
  constructor(
    private readonly text: string,
    override elementClass = '',
    private readonly title = '',
  ) {
    super();
  }

  override eq(other: Label): boolean {
    return this.text === other.text && this.elementClass === other.elementClass;
  }

  override toDOM(): Node {
    return element('span', { title: this.title }, this.text);
  }
}
