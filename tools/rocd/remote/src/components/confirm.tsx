import type { ComponentChildren, VNode } from 'preact';
import { Dialog } from '#admin/components/dialog.js';
import { useAttempt } from './use-attempt.js';

interface Props {
  title: string;
  action: string;
  onConfirm: () => Promise<unknown>;
  onClose: (isDone: boolean) => void;
  children: ComponentChildren;
}

/** Asks before something that cannot be undone. */
export function Confirm({ title, action, onConfirm, onClose, children }: Props): VNode {
  const [fault, attempt] = useAttempt();
  return (
    <Dialog
      title={title}
      action={action}
      isDangerous
      firstFocus=".cancel"
      fault={fault ? { message: fault } : undefined}
      onSubmit={async () => ((await attempt(onConfirm)) ? action : undefined)}
      onClose={(outcome) => onClose(outcome !== '')}
    >
      <p>{children}</p>
    </Dialog>
  );
}
