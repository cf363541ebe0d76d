/** The library's advice names the command line's flags. Here each becomes a button for the page's own control. */

import { type Child, element, prose } from '../dom';
import type { Hints, Problem } from '../engine/protocol';
import { sentence } from '../format';
import { labelOf, OPTIONS, parseFlags } from '../work/options';
import type { Work } from '../work/work';

export interface Controls {
  /** Sets these options. An empty value is the default. */
  apply(options: Work['options']): void;
  /** Adds a newline to the input. */
  endLine(): void;
  /** Takes the user to the control with this id. */
  show(id: string): void;
}

/** The controls outside Options, each with its id and its label. */
const OTHER_FLAGS: Partial<Record<string, [id: string, label: string]>> = {
  '--input': ['input', 'Input'],
  '--lang': ['language', 'Language'],
};

export function help(advice: string, controls: Controls): Child[] {
  const reworded = advice.replace(
    /on standard input,? or (?:with|as in) `--input(?: "(.*?)")?`/,
    (_, example?: string) => (example ? `under \`--input\`, as in \`${example}\`` : 'under `--input`'),
  );
  return withButtons(sentence(reworded), controls);
}

/** The message of an error may quote any part of the source, so only that of a warning is searched for flags. */
export function explain(problem: Problem, severity: 'error' | 'warning', controls: Controls): HTMLElement {
  const message = severity === 'warning' ? help(problem.message, controls) : prose(sentence(problem.message));
  const advice = problem.help && element('span', { className: 'muted' }, ' ', ...help(problem.help, controls));
  return element('span', {}, ...message, advice);
}

export function tried({ sentences, wantsNewline }: Hints, controls: Controls): Child[] {
  const parts = sentences.flatMap((hint) => {
    // What follows the first quotation mark is the program's output, which stays text.
    const [advice = '', output] = sentence(hint).split(/(".*)/s);
    return [...withButtons(advice, controls), output, ' '];
  });
  return [...parts, wantsNewline && settingButton('Add the newline', controls.endLine.bind(controls))];
}

function withButtons(text: string, controls: Controls): Child[] {
  const parts = text.split(/`([^`]+)`/);
  return parts.flatMap((part, index) => (index % 2 ? buttonsFor(part, controls) : part));
}

/** Each of `--flag one|other` is a choice of its own. */
function buttonsFor(code: string, controls: Controls): Child[] {
  const [flag = '', value = ''] = code.split(' ');
  const choices = value.includes('|') ? value.split('|').map((choice) => `${flag} ${choice}`) : [code];
  return choices.flatMap((choice, index) => [index > 0 && ' or ', buttonFor(choice, controls)]);
}

function settingButton(label: string, onclick: () => void): HTMLElement {
  return element('button', { className: 'setting', onclick }, label);
}

function buttonFor(code: string, controls: Controls): HTMLElement {
  const options = parseFlags(code);
  if (options) {
    const labels = Object.entries(options).map(([name, value]) => labelOf(name, value));
    return settingButton(labels.join(', '), controls.apply.bind(controls, options));
  }
  const [flag = ''] = code.split(' ');
  const option = OPTIONS.find(({ name }) => `--${name}` === flag);
  const [id, label] = option ? [`option-${option.name}`, option.label] : (OTHER_FLAGS[flag] ?? []);
  return id && label ? settingButton(label, controls.show.bind(controls, id)) : element('code', {}, code);
}
