import { useRef, useState } from 'preact/hooks';

/** A finger wobbles by less than this when it taps, or starts to scroll. */
const SLOP_PX = 6;

interface Grip {
  value: number;
  onPointerDown: (event: PointerEvent) => void;
  onInput: (event: { currentTarget: HTMLInputElement }) => void;
}

/**
 * The props of a slider that only the finger moves while it is held. Chromium moves a slider to where it is touched, even
 * by a finger that goes on to scroll the page. So a touch counts only once it has moved sideways, or ended as a tap.
 */
export function useGrip(value: number, onMove: (value: number) => void): Grip {
  const [held, setHeld] = useState<number>();
  const undecided = useRef<{ value?: number }>(undefined);

  function move(to: number): void {
    setHeld((before) => (before === undefined ? before : to));
    onMove(to);
  }

  function accept(): void {
    const to = undecided.current?.value;
    undecided.current = undefined;
    if (to !== undefined) move(to);
  }

  function onPointerDown(down: PointerEvent): void {
    setHeld(value);
    undecided.current = down.pointerType === 'mouse' ? undefined : {};
    const holding = new AbortController();
    const { signal } = holding;
    function follow({ clientX, clientY }: PointerEvent): void {
      if (Math.abs(clientX - down.clientX) > Math.max(SLOP_PX, Math.abs(clientY - down.clientY))) accept();
    }
    function release({ type }: Event): void {
      if (type === 'pointerup') accept();
      undecided.current = undefined;
      holding.abort();
      setHeld(undefined);
    }
    addEventListener('pointermove', follow, { signal });
    for (const type of ['pointerup', 'pointercancel', 'contextmenu']) addEventListener(type, release, { signal });
  }

  function onInput({ currentTarget: slider }: { currentTarget: HTMLInputElement }): void {
    if (!undecided.current) return move(slider.valueAsNumber);
    undecided.current.value = slider.valueAsNumber;
    slider.valueAsNumber = held ?? value;
  }

  return { value: held ?? value, onPointerDown, onInput };
}
