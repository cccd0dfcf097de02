/** The address that opens a member's page as a phone. Another machine chose `url`, so it may be anything. */
export function pageLink(url: string | null, token: string): string | undefined {
  const origin = /^https?:\/\/[\w.:[\]-]+(?=\/|$)/.exec(url ?? '')?.[0];
  return origin && `${origin}/${fragmentOf(token)}`;
}

export const fragmentOf = (token: string): string => `#${new URLSearchParams({ token }).toString()}`;
export const tokenIn = (fragment: string): string => new URLSearchParams(fragment.slice(1)).get('token') ?? '';
