import { button, enable, region } from './dom';
import type { Editor } from './editor/editor';
import { Heat } from './editor/heat';
import type { Engine } from './engine/engine';
import { OutputView } from './output/view';
import { type Goal, type Listener, Session } from './session';
import { showExcerpt } from './views/excerpt';
import type { Controls } from './views/help';
import { MachineView } from './views/machine';
import { ProfileView } from './views/profile';
import { PromptView } from './views/prompt';
import { StatusView } from './views/status';
import type { Tabs } from './views/tabs';
import { type Mover, TimelineView } from './views/timeline';
import type { Work } from './work/work';

/** Starts sessions, and keeps every view of the current one up to date. */
export class Runner implements Listener, Mover {
  private session?: Session;
  /** What the editor and the output have last been given, since those two are costly to update. */
  private shown: Pick<Session, 'place' | 'profile'> = {};
  /** Whether the user has turned to the debugger since the run was started. */
  private isDebugging = false;
  private readonly console = new OutputView(this.arrange.bind(this));
  private readonly status: StatusView;
  private readonly timeline = new TimelineView(this);
  private readonly machine = new MachineView((window) => this.session?.showWindow(window));
  private readonly stopButton = button('stop', () => this.session?.stop());
  private readonly profile = new ProfileView((range) => {
    this.editor.pointAt(range);
  });
  private readonly prompt = new PromptView((lines) => this.session?.type(lines), this.console.focus.bind(this.console));

  constructor(
    private readonly engine: Engine,
    private readonly editor: Editor,
    private readonly tabs: Tabs,
    private readonly work: () => Work,
    controls: Controls,
  ) {
    this.status = new StatusView(controls);
    button('run', this.start.bind(this, 'run', 'breakpoint'));
    button('start-profile', this.start.bind(this, 'profile', 'breakpoint'));
    region('debugger-tab').addEventListener('click', () => {
      this.isDebugging = true;
      this.arrange();
    });
    this.changed();
  }

  /** A profiled run cannot be moved, so the debugger repeats it. */
  move(goal: Goal): void {
    if (this.session?.isDebuggable) this.session.move(goal);
    else this.start('run', goal, this.session);
  }

  /** The first step only starts a session, and shows the machine before anything has run. */
  moveBy(steps: bigint): void {
    if (this.session?.isDebuggable) {
      this.session.moveBy(steps);
    } else {
      const target = this.session?.tool === 'profile' ? this.session.step + steps : 0n;
      this.move(target < 0n ? 0n : target);
    }
  }

  setBreakpoints(lines: readonly number[]): void {
    this.session?.setBreakpoints(lines);
  }

  /** Ends the session, which no longer matches the work. Its output stays. */
  discard(): void {
    if (!this.session) return;
    this.session.close();
    this.session = undefined;
    this.changed();
  }

  /** Makes a change to the work. If that ends a run, the run is repeated with all that was typed for it. */
  retry(change: () => void): void {
    const earlier = this.session;
    change();
    if (!earlier) return;
    this.start(earlier.tool, 'breakpoint', earlier);
    this.console.focus();
  }

  /** Repeats the run with a newline at the end of its input: of what was typed, or else by `addToWork`. */
  retryWithNewline(addToWork: () => void): void {
    this.retry(() => {
      if (!this.session?.typing.endLastLine()) addToWork();
    });
  }

  clearOutput(): void {
    this.console.clear();
    this.arrange();
  }

  /** The heat is shown only with its tab. */
  showHeat(): void {
    const profile = this.tabs.current === 'profile' ? this.session?.profile : undefined;
    this.editor.showHeat(profile && new Heat(profile.heat));
  }

  output(bytes: Uint8Array): void {
    this.console.append(bytes);
  }

  echo(text: string): void {
    this.console.echo(text);
  }

  changed(): void {
    const { session } = this;
    const status = session?.state.status;
    const isMoving = status === 'running' || status === 'sleeping';
    enable(this.stopButton, session?.isUnderWay ?? false);
    this.status.show(session);
    this.timeline.show(session);
    this.machine.show(session?.picture, isMoving);
    this.prompt.show(session);
    this.isDebugging ||= session?.isPaused ?? false;
    this.arrange();
    if (status === 'breakpoint' && session?.place !== this.shown.place) this.tabs.choose('debugger');

    const [place, profile] = [session?.place, session?.profile];
    if (place !== this.shown.place) {
      if (session?.hasEnded) this.console.finish();
      this.console.rewindTo(place?.written);
      const kind = session?.hasEnded ? 'fault' : 'next';
      this.editor.showPosition(place?.next?.range, kind);
      showExcerpt(session?.work.source ?? '', place?.next, kind);
    }
    if (profile !== this.shown.profile) {
      this.profile.show(profile?.summary, session?.work.source ?? '');
      this.showHeat();
      const costliest = profile?.summary.loops[0];
      if (costliest && status === 'halted') this.editor.reveal(costliest.range);
    }
    this.shown = { place, profile };
  }

  /** A program that talks or draws gets most of the height, until the debugger is used. */
  private arrange(): void {
    const wantsRoom = this.console.isPicture || (this.session?.isInteractive ?? false);
    region('output').classList.toggle('picture', this.console.isPicture);
    region('panes').classList.toggle('playing', wantsRoom && !this.isDebugging);
  }

  private start(tool: Session['tool'], goal: Goal, earlier?: Session): void {
    this.session?.close();
    this.console.clear();
    this.prompt.clear();
    this.isDebugging = goal !== 'breakpoint';
    this.session = new Session(this.engine, this.work(), tool, goal, this, earlier);
    this.changed();
  }
}
