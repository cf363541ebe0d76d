/** Makes a function that has `task` done once calls have paused for `delay` milliseconds, and never twice at a time. */
export function paced(delay: number, task: () => Promise<void> | void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let done = Promise.resolve();
  let isQueued = false;
  const queue = () => {
    if (isQueued) return;
    isQueued = true;
    done = done
      .then(() => {
        isQueued = false;
        return task();
      })
      .catch(reportError);
  };
  return () => {
    clearTimeout(timer);
    timer = setTimeout(queue, delay);
  };
}
