import { button, enable } from './dom';
import type { Editor } from './editor/editor';
import { Heat } from './editor/heat';
import type { Engine } from './engine/engine';
import { type Goal, type Listener, Session } from './session';
import { showExcerpt } from './views/excerpt';
import { MachineView } from './views/machine';
import { OutputView } from './views/output';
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
  private readonly console = new OutputView();
  private readonly status = new StatusView();
  private readonly timeline = new TimelineView(this);
  private readonly machine = new MachineView((window) => this.session?.showWindow(window));
  private readonly stopButton = button('stop', () => this.session?.stop());
  private readonly profile = new ProfileView((range) => {
    this.editor.pointAt(range);
  });
  private readonly prompt = new PromptView((text, ends) => {
    this.console.echo(ends ? `${text}␄` : text.replace('\n', '↵'));
    this.session?.type(text, ends);
  });

  constructor(
    private readonly engine: Engine,
    private readonly editor: Editor,
    private readonly tabs: Tabs,
    private readonly work: () => Work,
  ) {
    button('run', this.start.bind(this, 'run', 'breakpoint'));
    button('start-profile', this.start.bind(this, 'profile', 'breakpoint'));
    this.changed();
  }

  move(goal: Goal): void {
    if (this.session?.isDebuggable) this.session.move(goal);
    else this.start('run', goal);
  }

  /** The first step only starts a session, and shows the machine before anything has run. */
  moveBy(steps: bigint): void {
    if (this.session?.isDebuggable) this.session.moveBy(steps);
    else this.start('run', 0n);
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

  clearOutput(): void {
    this.console.clear();
  }

  /** The heat is shown only with its tab. */
  showHeat(): void {
    const profile = this.tabs.current === 'profile' ? this.session?.profile : undefined;
    this.editor.showHeat(profile && new Heat(profile.heat));
  }

  output(bytes: Uint8Array): void {
    this.console.append(bytes);
  }

  changed(): void {
    const { session } = this;
    const status = session?.state.status;
    const isMoving = status === 'running' || status === 'sleeping';
    enable(this.stopButton, session?.isUnderWay ?? false);
    this.status.show(session);
    this.timeline.show(session);
    this.machine.show(session?.picture, isMoving);
    this.prompt.show(status === 'input', isMoving);
    if (status === 'breakpoint' && session?.place !== this.shown.place) this.tabs.choose('debugger');

    const [place, profile] = [session?.place, session?.profile];
    if (place !== this.shown.place) {
      if (session?.hasEnded) this.console.finish();
      this.console.fadeAfter(place?.written);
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

  private start(tool: Session['tool'], goal: Goal): void {
    this.session?.close();
    this.console.clear();
    this.session = new Session(this.engine, this.work(), tool, goal, this);
    this.changed();
  }
}
