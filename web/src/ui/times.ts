import { timestampDate, type Timestamp } from '@bufbuild/protobuf/wkt';
import { h } from './dom';

const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });

/** How long ago, for the last week; before that, the day. */
export function formatAge(date: Date, now = Date.now()): string {
  const minutes = Math.floor((now - date.getTime()) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return relative.format(-minutes, 'minute');
  if (minutes < 24 * 60) return relative.format(-Math.floor(minutes / 60), 'hour');
  if (minutes < 7 * 24 * 60) return relative.format(-Math.floor(minutes / (24 * 60)), 'day');
  return date.toLocaleDateString('en', { dateStyle: 'medium' });
}

export function timeAgo(prefix: string, timestamp: Timestamp | undefined): HTMLElement {
  const date = timestamp ? timestampDate(timestamp) : new Date(0);
  const attributes = { class: 'quiet', datetime: date.toISOString(), title: date.toLocaleString() };
  return h('time', attributes, `${prefix} ${formatAge(date)}`);
}
