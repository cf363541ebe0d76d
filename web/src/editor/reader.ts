import { EditorState, type Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';

/** For a text of any length that can be read, selected and gone through by keyboard, but not changed. */
export function readOnly(label: string): Extension {
  return [
    EditorState.readOnly.of(true),
    EditorState.lineSeparator.of('\n'),
    EditorView.contentAttributes.of({ 'aria-label': label, inputmode: 'none' }),
  ];
}
