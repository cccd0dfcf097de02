/** Text from a device, a tag or the system as one line of at most `longest` characters. Undefined if nothing is left. */
export function shortened(text: string | undefined, longest: number): string | undefined {
  const characters = [...(text ?? '').replace(/[\p{Cc}\p{Cs}]+/gu, ' ').trim()];
  if (characters.length === 0) return undefined;
  return characters.length > longest ? `${characters.slice(0, longest - 1).join('')}…` : characters.join('');
}
