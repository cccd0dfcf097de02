import { storedAdminToken, withStorage } from '#admin/daemon/api.js';
import { fragmentOf, tokenIn } from '../model/page-link.js';
import type { Membership } from '../model/schemas.js';

const TOKEN_KEY = 'rocd.remote-token';
/** Anything else cannot be put in a header, and `fetch` would fail as if the machine were away. */
const TOKEN_FORM = /^[!-~]+$/;

export interface Tokens {
  /** To be tried in this order. The empty one is for the machine itself. */
  candidates(): string[];
  keep(token: string, access: Membership['access']): void;
}

export const browserTokens: Tokens = {
  candidates() {
    const stored = withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? '';
    const known = new Set([storedAdminToken(), tokenIn(location.hash), stored]);
    return [...[...known].filter((token) => TOKEN_FORM.test(token)), ''];
  },

  keep(token, access) {
    const isFromAddress = token !== '' && token === tokenIn(location.hash);
    if (isFromAddress) withStorage((storage) => storage.setItem(TOKEN_KEY, token));
    // On iOS, a page on the home screen has storage of its own, and gets nothing from the browser but its address. So a
    // phone's token stays in the address. An admin's is worth too much for that.
    if (access === 'phone') history.replaceState(null, '', fragmentOf(token));
    else if (isFromAddress) history.replaceState(null, '', location.pathname);
  },
};
