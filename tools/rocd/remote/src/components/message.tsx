import type { ComponentChildren, VNode } from 'preact';
import { Icon } from './icon.js';

/** Stands in the place of the rooms. */
export function Message({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <div class="message">
      <Icon name="house" />
      <h2>{title}</h2>
      {children}
    </div>
  );
}
