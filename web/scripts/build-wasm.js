// Builds the two WebAssembly modules into wasm/built/, or with `--example` the one that only a test needs.

import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';

const CRATE = join(import.meta.dirname, '../wasm');
const BUILT = join(CRATE, 'built');
const WASM_OPT = join(import.meta.dirname, '../node_modules/binaryen/bin/wasm-opt');

/**
 * Gives the module's path, which Cargo is asked for since it depends on how that is set up.
 * @param {string[]} flags
 * @returns {string}
 */
function compile(...flags) {
  const words = ['build', '--locked', '--release', '--target', 'wasm32-unknown-unknown', ...flags];
  const messages = execFileSync('cargo', [...words, '--message-format', 'json-render-diagnostics'], {
    cwd: CRATE,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return JSON.parse(messages.match(/"(?:\\.|[^"\\])*\.wasm"/g)?.at(-1) ?? '');
}

/**
 * In the order of their names, the instances of a generic function are neighbours, and compress better.
 * @param {string} module
 * @param {string} name
 * @param {string[]} passes
 */
function shrink(module, name, ...passes) {
  const words = [module, ...passes, '--reorder-functions-by-name', '--strip-debug', '-o', join(BUILT, name)];
  execFileSync(process.execPath, [WASM_OPT, ...words], { stdio: 'inherit' });
}

try {
  mkdirSync(BUILT, { recursive: true });
  if (process.argv.includes('--example')) {
    copyFileSync(compile('--example', 'blocking'), join(BUILT, 'blocking.wasm'));
  } else {
    // That module runs no program, so its interpreter need not be fast.
    const smallest = 'profile.release.package.esojit-interp.opt-level="z"';
    // Inlining a large function into its only caller saves a few bytes, but compresses worse.
    const passes = ['-Oz', '-Oz', '--one-caller-inline-max-function-size', '30'];
    shrink(compile('--features', 'listings', '--config', smallest), 'listings.wasm', ...passes);
    shrink(compile(), 'engine.wasm', '-Os');
  }
} catch (error) {
  process.stderr.write(`${error}\nThis needs Rust, and its target: rustup target add wasm32-unknown-unknown\n`);
  process.exitCode = 1;
}
