import { ViewPlugin, type EditorView, type ViewUpdate } from '@codemirror/view';

/** How far from the end, in pixels, a view still counts as being there. */
const SLACK = 8;

/** Keeps the end of a text in view while the text grows or its pane shrinks, until the user scrolls away from it. */
class Follower {
  private isFollowing = true;
  private top = 0;
  private readonly observer = new ResizeObserver(this.follow.bind(this));

  constructor(private readonly view: EditorView) {
    this.observer.observe(view.scrollDOM);
    this.observer.observe(view.contentDOM);
  }

  update({ docChanged }: ViewUpdate): void {
    if (docChanged) this.view.requestMeasure({ key: this, read: () => undefined, write: this.follow.bind(this) });
  }

  resume(): void {
    this.isFollowing = true;
    this.top = 0;
    this.follow();
  }

  /** Only the user moves the view upwards and away from the end. New text and a smaller pane leave it where it is. */
  scrolled(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.view.scrollDOM;
    if (scrollHeight - scrollTop - clientHeight <= SLACK) this.isFollowing = true;
    else if (scrollTop < this.top) this.isFollowing = false;
    this.top = scrollTop;
  }

  destroy(): void {
    this.observer.disconnect();
  }

  private follow(): void {
    this.scrolled();
    if (!this.isFollowing) return;
    const { scrollDOM } = this.view;
    scrollDOM.scrollTop = scrollDOM.scrollHeight;
    this.top = scrollDOM.scrollTop;
  }
}

export const following = ViewPlugin.fromClass(Follower, {
  eventObservers: {
    scroll() {
      this.scrolled();
    },
  },
});
