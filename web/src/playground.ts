import engineUrl from '../wasm/built/engine.wasm?url';
import { button, download, element, fill, find, region } from './dom';
import { Editor } from './editor/editor';
import { Engine } from './engine/engine';
import { messageOf } from './format';
import { LANGUAGE_NAMES, LANGUAGES, type LanguageName, languageOfFile } from './languages';
import { paced } from './pacing';
import { Runner } from './runner';
import { suggest } from './suggest';
import type { ListingView } from './views/listing';
import { NoticeView } from './views/notice';
import { OptionsView } from './views/options';
import { ProblemsView } from './views/problems';
import { Tabs } from './views/tabs';
import { EXAMPLES, examplesIn, exampleWith, FIRST } from './work/examples';
import { Keeper } from './work/keeper';
import { settingsOf } from './work/options';
import { MOST_BYTES, type Work } from './work/work';

/** Holds the user's work, and tells every part of the page when it changes. */
export class Playground {
  private readonly language = find('language', HTMLSelectElement);
  private readonly examples = find('examples', HTMLSelectElement);
  private readonly input = find('input', HTMLTextAreaElement);
  private readonly inputEnds = find('input-ends', HTMLInputElement);
  private options: Work['options'] = {};
  /** Whether the page itself is filling in a work, so that no change is the user's. */
  private isLoading = false;

  /** It has a worker of its own, so that checking a huge source never holds up a run. */
  private readonly checker = new Engine(engineUrl);
  private readonly keeper = new Keeper(() => this.work());
  private readonly notice = new NoticeView();
  private readonly tabs = new Tabs(this.showTab.bind(this));
  private readonly optionsView = new OptionsView(this.setOption.bind(this));
  private readonly checkSoon = paced(150, () => this.check());
  private readonly editor: Editor = new Editor(region('editor'), {
    edited: this.changed.bind(this),
    pasted: this.suggestLanguage.bind(this),
    breakpointsChanged: () => {
      this.runner.setBreakpoints(this.editor.breakpoints);
      this.keeper.changed();
    },
    moved: (line) => {
      this.editor.pointAt(undefined);
      if (this.tabs.current === 'jit') this.listing?.reveal(line);
    },
  });
  private readonly problems = new ProblemsView(this.editor.select.bind(this.editor));
  private readonly runner: Runner;
  private listing?: ListingView;

  constructor() {
    const engine = new Engine(engineUrl);
    engine.prepare();
    this.runner = new Runner(engine, this.editor, this.tabs, () => this.work());

    const choice = (value: string, label: string) => element('option', { value }, label);
    const group = (name: LanguageName) =>
      element('optgroup', { label: LANGUAGES[name].title }, ...examplesIn(name).map((it) => choice(it.file, it.title)));
    fill(this.language, ...LANGUAGE_NAMES.map((name) => choice(name, LANGUAGES[name].title)));
    fill(this.examples, Object.assign(choice('', 'Examples'), { hidden: true }), ...LANGUAGE_NAMES.map(group));

    this.language.onchange = this.chooseLanguage.bind(this);
    this.examples.onchange = () => {
      const example = EXAMPLES.find(({ file }) => file === this.examples.value);
      if (example) this.replace(example.work, `the example “${example.title}”`);
    };
    this.input.oninput = this.inputEnds.onchange = () => {
      this.runner.discard();
      this.keeper.changed();
    };
    const file = find('file', HTMLInputElement);
    file.onchange = () => {
      for (const chosen of file.files ?? []) this.attempt(this.open(chosen));
      file.value = '';
    };
    button('open', file.click.bind(file));
    button('save', () => {
      download(`program.${LANGUAGES[this.work().language].extensions[0]}`, [this.editor.source]);
    });
    button('share', () => {
      this.attempt(this.share());
    });

    this.load(this.keeper.draft() ?? FIRST.work);
    this.attempt(this.followLink());
    addEventListener('hashchange', () => {
      this.attempt(this.followLink());
    });
  }

  private work(): Work {
    const { source, breakpoints } = this.editor;
    const [language, input] = [this.language.value as LanguageName, this.input.value];
    return { language, source, input, inputEnds: this.inputEnds.checked, options: this.options, breakpoints };
  }

  private load(work: Work): void {
    this.isLoading = true;
    [this.language.value, this.input.value, this.inputEnds.checked] = [work.language, work.input, work.inputEnds];
    this.options = work.options;
    this.editor.load(work.source, work.breakpoints);
    this.showLanguage();
    this.runner.clearOutput();
    this.isLoading = false;
  }

  /** Loads other work, and offers to bring back the user's own. Only looking at a link does not make it the draft. */
  private replace(work: Work, name: string, isKept = true): void {
    const previous = this.work();
    this.load(work);
    if (isKept) this.keeper.changed();
    this.notice.hide();
    if (previous.source.trim() === '' || previous.source === work.source || exampleWith(previous.source)) return;
    const perform = () => {
      this.replace(previous, 'your earlier program');
    };
    this.notice.show({ text: `Opened ${name}.`, action: { label: 'Undo', perform } });
  }

  private changed(): void {
    const { language, source } = this.work();
    const example = exampleWith(source);
    this.examples.value = example?.work.language === language ? example.file : '';
    this.runner.discard();
    this.checkSoon();
    if (this.tabs.current === 'jit') this.listing?.refresh();
    if (!this.isLoading) this.keeper.changed();
  }

  private showLanguage(): void {
    const work = this.work();
    this.editor.setLanguage(work.language);
    this.optionsView.show(work);
    this.changed();
  }

  /** An example gives way to one of the new language. A program of the user's stays. */
  private chooseLanguage(): void {
    const { language, source } = this.work();
    const [example] = exampleWith(source) ? examplesIn(language) : [];
    this.notice.hide();
    if (example) this.replace(example.work, example.title);
    else this.showLanguage();
  }

  private suggestLanguage(text: string): void {
    const name = suggest(text);
    if (!name || name === this.language.value) return;
    const { title } = LANGUAGES[name];
    const perform = () => {
      this.language.value = name;
      this.showLanguage();
    };
    this.notice.show({ text: `This looks like ${title}.`, action: { label: `Switch to ${title}`, perform } });
  }

  private setOption(name: string, value: string): void {
    this.options = Object.fromEntries(Object.entries({ ...this.options, [name]: value }).filter(([, it]) => it));
    this.optionsView.count(this.work());
    this.changed();
  }

  private async check(): Promise<void> {
    const work = this.work();
    try {
      const { value } = await this.checker.call('check', settingsOf(work), work.source);
      if (work.source !== this.editor.source) return;
      this.problems.show(value);
      this.editor.showProblems(value.problems, value.instructions === null ? 'error' : 'warning');
    } catch (error) {
      this.problems.say(messageOf(error), 'error');
    }
  }

  private showTab(): void {
    this.editor.pointAt(undefined);
    this.runner.showHeat();
    if (this.tabs.current === 'jit') this.attempt(this.showListing());
  }

  private async showListing(): Promise<void> {
    const { ListingView } = await import('./views/listing');
    this.listing ??= new ListingView(() => this.work(), this.editor.pointAt.bind(this.editor));
    this.listing.refresh();
  }

  private async open(file: File): Promise<void> {
    if (file.size > MOST_BYTES) throw new Error(`the file ${file.name} is larger than ${MOST_BYTES >> 20} MiB`);
    const { payload } = await this.checker.call('decode', {}, new Uint8Array(await file.arrayBuffer()));
    const [work, source] = [this.work(), new TextDecoder().decode(payload)];
    const language = languageOfFile(file.name) ?? suggest(source) ?? work.language;
    this.replace({ ...work, language, source, breakpoints: [] }, file.name);
  }

  private async share(): Promise<void> {
    const link = await this.keeper.link();
    if (!link) throw new Error('this program is too large for a link, so save it as a file instead');
    try {
      await navigator.clipboard.writeText(link);
      this.notice.show({ text: 'The link is copied. It holds the program, its input and its options.' });
    } catch {
      this.notice.show({
        text: 'Copy the link from the address bar. It holds the program, its input and its options.',
      });
    }
  }

  /** Loads what the address holds, and never runs it. */
  private async followLink(): Promise<void> {
    const work = await this.keeper.linked();
    if (work) this.replace(work, 'the link', false);
  }

  private attempt(action: Promise<void>): void {
    action.catch((error: unknown) => {
      this.notice.show({ text: messageOf(error), isError: true });
    });
  }
}
