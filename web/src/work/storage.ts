/** The browser's storage. A browser may refuse it altogether, or have no room in it, so nothing here throws. */

export type Store = 'sessionStorage' | 'localStorage';

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export function keysIn(store: Store): string[] {
  return attempt(() => Object.keys(window[store])) ?? [];
}

export function recall(store: Store, key: string): string | undefined {
  return attempt(() => window[store].getItem(key)) ?? undefined;
}

/** Says whether `value` was stored. If it was not, the older value stays. */
export function remember(store: Store, key: string, value: string): boolean {
  const write = () => {
    window[store].setItem(key, value);
    return true;
  };
  return attempt(write) ?? false;
}

export function forget(store: Store, key: string): void {
  attempt(() => {
    window[store].removeItem(key);
  });
}
