export type Store = 'sessionStorage' | 'localStorage';

/** A browser may refuse its storage altogether, or have no room in it. */
export function recall(store: Store, key: string): string | null {
  try {
    return window[store].getItem(key);
  } catch {
    return null;
  }
}

/** Says whether `value` was stored. If not, no older one is left in its place. */
export function remember(store: Store, key: string, value: string): boolean {
  try {
    window[store].removeItem(key);
    window[store].setItem(key, value);
    return true;
  } catch {
    return false;
  }
}
