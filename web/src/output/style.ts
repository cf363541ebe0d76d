import type { IBufferCell } from '@xterm/headless';

/** The CSS declarations for a cell of a terminal. They are made of numbers, so no text of a program gets into them. */
export function styleOf(cell: IBufferCell): string {
  if (cell.isAttributeDefault()) return '';
  const ink = cell.isFgDefault() ? 'var(--ink)' : colour(cell.getFgColor(), cell.isFgRGB());
  const paper = cell.isBgDefault() ? 'var(--pane)' : colour(cell.getBgColor(), cell.isBgRGB());
  const declarations = [
    cell.isInverse() ? `color:${paper};background:${ink}` : `color:${ink};background:${paper}`,
    cell.isBold() && 'font-weight:700',
    cell.isDim() && 'opacity:0.6',
    cell.isItalic() && 'font-style:italic',
    cell.isUnderline() && 'text-decoration:underline',
    cell.isInvisible() && 'color:transparent',
  ];
  return declarations.filter(Boolean).join(';');
}

/** A palette has 8 colours, their 8 bright forms, a cube of 6 by 6 by 6, and 24 greys. */
function colour(number: number, isRgb: boolean): string {
  if (isRgb) return `#${number.toString(16).padStart(6, '0')}`;
  if (number < 16) return `var(--ansi-${number})`;
  if (number >= 232) {
    const grey = 8 + 10 * (number - 232);
    return `rgb(${grey} ${grey} ${grey})`;
  }
  const levels = [36, 6, 1].map((weight) => Math.floor((number - 16) / weight) % 6);
  return `rgb(${levels.map((level) => (level === 0 ? 0 : 55 + 40 * level)).join(' ')})`;
}
