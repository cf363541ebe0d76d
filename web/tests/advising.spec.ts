/** What the page offers: help, notices, and what a new program takes over from the last. */

import { expect, test } from './support/fixtures';

test('an example’s input does not stick to a program that is pasted or opened', async ({ playground, page }) => {
  const expectFresh = async () => {
    await expect(playground.input).toHaveValue('');
    await expect(page.getByLabel('Nothing follows')).not.toBeChecked();
  };
  await playground.visit();
  await playground.chooseExample('codes.b');
  await playground.paste(',[.,]');
  await expectFresh();
  await page.keyboard.press('ControlOrMeta+z');
  await expect(playground.input).toHaveValue('Hi');
  await playground.append(' edited');
  await playground.openFile('cat.b', ',[.,] from a file');
  await expectFresh();

  await playground.input.fill('my own input');
  await playground.paste(',.');
  await expect(playground.input).toHaveValue('my own input');
});

test('help names the page’s controls, and a click applies the setting', async ({ playground, page }) => {
  await playground.open('cow', 'oom mOO');
  await playground.reach('Run', 'Waiting for input');
  await page.keyboard.type('99\n');
  await expect(playground.headline).toHaveText('Fault at 1:5');
  await expect(playground.detail).not.toContainText('--');
  await playground.detail.getByRole('button', { name: 'An invalid mOO: Halts' }).first().click();
  await expect(playground.headline).toHaveText('Halted');
  await expect(playground.place('tape', '0')).toHaveText('99');
  await expect(page.locator('#option-invalid-moo')).toHaveValue('halt');
});

test('help that has no value to set leads to the control', async ({ playground, page }) => {
  await playground.open('cosmo8', 'READ R0, 0\nHLT', { inputEnds: true });
  await playground.reach('Run', 'Fault at 1:1');
  await expect(playground.detail).toContainText('Give numbers under Input, as in 3,10,20,30.');
  await playground.detail.getByRole('button', { name: 'Input' }).click();
  await expect(playground.input).toBeFocused();

  await playground.open('cosmo8', 'again:\nJMP again', { options: { 'max-steps': '10' } });
  await playground.reach('Run', 'Limit reached at 2:1');
  await playground.detail.getByRole('button', { name: 'Step limit' }).click();
  await expect(page.getByLabel('Step limit')).toBeFocused();
});

test('the help of a problem in the source has buttons too', async ({ playground, page }) => {
  await playground.open('cow', 'MOo mOO');
  await expect(playground.verdict).toContainText('1 warning');
  await page.locator('#problems').getByRole('button', { name: 'Dialect: The author’s original' }).click();
  await expect(playground.verdict).toHaveText('2 instructions · original dialect');
  await expect(playground.headline).toHaveText('Ready');
});

test('a notice goes away with its subject', async ({ playground }) => {
  await playground.visit();
  await playground.press('Share');
  await expect(playground.notice).toContainText('The link is copied');
  await playground.append('MoO');
  await expect(playground.notice).toBeHidden();

  await playground.paste('++[>+<-]');
  await playground.append('>.');
  await expect(playground.notice).toContainText('This looks like Brainfuck');
  await playground.editor.fill('MoO OOM');
  await expect(playground.notice).toBeHidden();
});

test('COW inside a page of prose is recognised, and prose about the moon is not', async ({ playground }) => {
  const prose = `The moon rose over the smooth moor.\n${'Nobody in the village slept that night.\n'.repeat(60)}`;
  await playground.open('brainfuck', '+');
  await playground.paste(`${prose}MoO MoO MOO MOo moO MoO mOo moo OOM\n${prose}`);
  await expect(playground.notice).toContainText('This looks like COW');
  await playground.paste(prose);
  await expect(playground.editor).not.toContainText('MoO');
  await expect(playground.notice).toBeHidden();
});

test('a file that is dropped on the editor is opened', async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill('my own');
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['+++.'], 'dropped.b'));
    return transfer;
  });
  await playground.editor.dispatchEvent('drop', { dataTransfer });
  await playground.expectText(playground.editor, '+++.');
  await expect(playground.language).toHaveValue('brainfuck');
  expect(await playground.programs()).toEqual(['dropped.b', 'my own']);
});

test('a file that is not UTF-8 is said to be so', async ({ playground }) => {
  await playground.visit();
  await playground.openFile('old.bc', Buffer.from("POUNCE ON 'é'\nYOWL", 'latin1'));
  await expect(playground.notice).toContainText('save the file as UTF-8');
});

const NEEDS_16_BITS = '+>++++++++++++++++[>++++++++++++++++<-]>[<<->>[-]]<<[<]++++++++[>++++++++++<-]>-.----.';
const ECHO_LINE = ',----------[++++++++++.[-],----------]';

for (const [failure, source, input, button, output] of [
  ['a fault', NEEDS_16_BITS, '', 'Cell width: 16 bits', 'OK'],
  ['a fault', '<<<,.', 'a', 'Start cell: 65,536', 'a'],
  ['a limit', ',[.,]', 'hi', 'At the end of input: Store 0', 'hi'],
  ['a limit', ECHO_LINE, 'hi', 'Add the newline', 'hi'],
] as const) {
  test(`after ${failure}, a probe offers “${button}”`, async ({ playground }) => {
    await playground.open('brainfuck', source, { input, inputEnds: true, options: { 'max-steps': '5000' } });
    await playground.press('Run');
    await playground.detail.getByRole('button', { name: button, exact: true }).click();
    await expect(playground.headline).toHaveText('Halted');
    await playground.expectText(playground.output, output);
    await expect(playground.detail).toHaveText('');
  });
}

test('a program that spins is probed when it is stopped, on what was typed', async ({ playground, page }) => {
  await playground.open('brainfuck', ',[,]+++++[>++++++++++<-]>.');
  await playground.reach('Run', 'Waiting for input');
  await page.keyboard.type('a\n');
  await playground.reach('End input', 'Running');
  await playground.reach('Stop', 'Stopped');
  await playground.detail.getByRole('button', { name: 'At the end of input: Store 0' }).click();
  await playground.expectText(playground.output, 'a\n␄2');
});

test('input after a bang is offered as a setting', async ({ playground, page }) => {
  await playground.open('brainfuck', ',[.[-],]!moo');
  await page.locator('#problems').getByRole('button', { name: 'Text after a !: Is the input' }).click();
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, 'moo');
});
