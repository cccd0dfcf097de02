import type { PhoneAccess } from '../api/house-schemas.js';
import type { SavedHouse } from './house-file.js';
import { formatPlace, lanAddresses, type Place } from './network/place.js';

/** The hosts by which another machine reaches a page that listens at `page`, the likeliest first. */
export function pageHostsOf({ host }: Place): string[] {
  return host === '0.0.0.0' || host === '::' ? lanAddresses() : [host];
}

/** The token is in the fragment, which a browser keeps to itself, and so out of any proxy's log. */
export function phoneAccessOf({ page, phone_token }: SavedHouse): PhoneAccess {
  const places = page ? pageHostsOf(page).map((host) => ({ ...page, host })) : [];
  return { token: phone_token, urls: places.map((place) => `http://${formatPlace(place)}/#token=${phone_token}`) };
}
