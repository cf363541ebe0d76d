import { join } from 'node:path';

export const WEB = join(import.meta.dirname, '../..');
export const CHECKOUT = join(WEB, '..');
export const DIST = join(WEB, 'dist');
