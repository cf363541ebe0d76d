import { readFile } from 'node:fs/promises';
import { deflateSync } from 'node:zlib';
import { expect, type Locator, type Page } from '@playwright/test';
import type { LanguageName } from '../../src/languages';
import type { Work } from '../../src/work/work';

/** The fragment of a link, made without the page's own code. */
export function fragmentOf(content: unknown): string {
  return `#v1.${deflateSync(JSON.stringify(content)).toString('base64url')}`;
}

export function workOf(language: LanguageName, source: string, rest: Partial<Work> = {}): Work {
  return { language, source, input: '', inputEnds: false, options: {}, breakpoints: [], ...rest };
}

/** The page, as a user sees and works it. */
export class PlaygroundPage {
  readonly editor: Locator;
  readonly output: Locator;
  readonly headline: Locator;
  readonly figures: Locator;
  readonly detail: Locator;
  readonly verdict: Locator;
  readonly notice: Locator;
  readonly language: Locator;
  readonly input: Locator;

  constructor(
    readonly page: Page,
    readonly address: string,
  ) {
    this.editor = page.getByRole('textbox', { name: 'Program' });
    this.output = page.getByRole('textbox', { name: 'Output', exact: true });
    this.input = page.getByRole('textbox', { name: 'Input', exact: true });
    this.language = page.getByRole('combobox', { name: 'Language' });
    this.headline = page.locator('#headline');
    this.figures = page.locator('#figures');
    this.detail = page.locator('#detail');
    this.verdict = page.locator('#verdict');
    this.notice = page.locator('#notice');
  }

  async visit(fragment = ''): Promise<void> {
    await this.page.goto(this.address + fragment);
    await expect(this.verdict).toHaveText(/instruction|Does not load/);
  }

  /** Visits a link to this work. */
  async open(...[language, source, rest]: Parameters<typeof workOf>): Promise<void> {
    await this.visit(fragmentOf(workOf(language, source, rest)));
    await expect(this.editor.locator('.cm-line').first()).toHaveText(source.split('\n')[0] ?? '');
  }

  async openFile(name: string, content: string | Buffer): Promise<void> {
    const [chooser] = await Promise.all([this.page.waitForEvent('filechooser'), this.press('Open')]);
    await chooser.setFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(content) });
  }

  /** Replaces the source by way of the clipboard. */
  async paste(text: string): Promise<void> {
    await this.editor.focus();
    await this.page.evaluate((it) => navigator.clipboard.writeText(it), text);
    await this.page.keyboard.press('ControlOrMeta+a');
    await this.page.keyboard.press('ControlOrMeta+v');
  }

  /** The titles in the list of the user's programs, the latest first. */
  async programs(): Promise<string[]> {
    await this.press('Programs');
    const titles = await this.page.locator('#program-rows strong').allTextContents();
    await this.page.keyboard.press('Escape');
    return titles;
  }

  async chooseProgram(title: string): Promise<void> {
    await this.press('Programs');
    await this.page.locator('#program-rows').getByText(title, { exact: true }).click();
  }

  async reload(): Promise<void> {
    await this.page.reload();
    await expect(this.verdict).toHaveText(/instruction|Does not load/);
  }

  /** Types at the end of the source. */
  async append(text: string): Promise<void> {
    await this.editor.press('ControlOrMeta+End');
    await this.page.keyboard.type(text);
  }

  async chooseExample(file: string): Promise<void> {
    await this.page.getByRole('combobox', { name: 'Example' }).selectOption(file);
  }

  async press(name: string): Promise<void> {
    await this.page.getByRole('button', { name, exact: true }).click();
  }

  async showTab(name: string): Promise<void> {
    await this.page.getByRole('tab', { name }).click();
  }

  /** Presses a button, and waits for the run to come to rest in this way. */
  async reach(button: string, headline: string): Promise<void> {
    await this.press(button);
    await expect(this.headline).toHaveText(headline);
  }

  /** The file that a button gives. */
  async download(button: string): Promise<Buffer> {
    const [download] = await Promise.all([this.page.waitForEvent('download'), this.press(button)]);
    return readFile(await download.path());
  }

  /** The lines that are in view. */
  async expectText(of: Locator, text: string): Promise<void> {
    await expect.poll(async () => (await of.locator('.cm-line').allTextContents()).join('\n')).toBe(text);
  }

  /** The value of one place in the picture of the machine. */
  place(part: string, name: string): Locator {
    const named = this.page.getByRole('term').and(this.page.getByText(name, { exact: true }));
    return this.page.getByRole('region', { name: part }).locator('.place', { has: named }).locator('dd');
  }
}
